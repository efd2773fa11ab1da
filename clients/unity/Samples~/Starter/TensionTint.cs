// Put this on a cube. It drifts from blue through grey to red with tension.
using EegStream;
using UnityEngine;

[RequireComponent(typeof(EegStreamEmotion))]
public class TensionTint : MonoBehaviour
{
    void Update()
    {
        var tension = GetComponent<EegStreamEmotion>().Current.Tension;
        GetComponent<Renderer>().material.color = Color.Lerp(Color.gray, tension > 0 ? Color.red : Color.blue, Mathf.Abs(tension));
    }
}
