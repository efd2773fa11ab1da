// Stand-ins for the few members of UnityEngine that are used. The scene is one object.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
    public class MonoBehaviour
    {
        public static readonly List<object> Scene = new List<object> { new Renderer() };
        public T GetComponent<T>() => Scene.OfType<T>().First();
    }
    public static class Application { public static string streamingAssetsPath = "StreamingAssets"; }
    public static class RenderSettings { public static float fogDensity; }
    public static class Mathf
    {
        public static float Abs(float value) => Math.Abs(value);
        public static float MoveTowards(float from, float to, float most) => Abs(to - from) <= most ? to : from + Math.Sign(to - from) * most;
    }
    public static class GUILayout
    {
        public static readonly List<string> Shown = new List<string>();
        public static string Pressed;
        public static void Label(string text) => Shown.Add(text);
        public static bool Button(string text) { Shown.Add(text); return text == Pressed; }
        public static void BeginHorizontal() { }
        public static void EndHorizontal() { }
    }
    public class TooltipAttribute : Attribute { public TooltipAttribute(string text) { } }
    public class RequireComponent : Attribute { public RequireComponent(Type type) { } }
    public class Material { public Color color; }
    public class Renderer { public Material material = new Material(); }
    public struct Color
    {
        public static Color blue, red, gray;
        public static Color Lerp(Color a, Color b, float share) => a;
    }
    public static class Debug { public static void LogWarning(object text) => Console.Error.WriteLine(text); }
}

namespace UnityEngine.Events
{
    public class UnityEvent
    {
        Action listeners;
        public void AddListener(Action listener) => listeners += listener;
        public void Invoke() => listeners?.Invoke();
    }

    public class UnityEvent<T>
    {
        Action<T> listeners;
        public void AddListener(Action<T> listener) => listeners += listener;
        public void Invoke(T value) => listeners?.Invoke(value);
    }
}
