// A first reaction: the object turns from blue to red with fear, and grey without a valid signal.
using UnityEngine;

namespace EegStream
{
    [RequireComponent(typeof(EegStreamEmotion))]
    public class EegStreamTint : MonoBehaviour
    {
        void Update()
        {
            var emotion = GetComponent<EegStreamEmotion>().Current;
            GetComponent<Renderer>().material.color =
                emotion.Valid ? Color.Lerp(Color.blue, Color.red, emotion.Fear) : Color.gray;
        }
    }
}
