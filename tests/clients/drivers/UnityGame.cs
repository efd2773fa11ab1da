// Calls the components as Unity would, and between frames does what _puppet.py tells it.
using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Net.Sockets;
using System.Reflection;
using System.Text;
using System.Text.RegularExpressions;
using System.Threading;
using EegStream;
using UnityEngine;

static class UnityGame
{
    static readonly List<string> events = new List<string>();
    static EegStreamEmotion eeg;
    static NetworkStream wire;
    static bool frozen;

    static void Main()
    {
        // A comma for the decimal point must not reach the service.
        System.Globalization.CultureInfo.DefaultThreadCurrentCulture = new System.Globalization.CultureInfo("de-DE");
        wire = new TcpClient("127.0.0.1", int.Parse(Environment.GetEnvironmentVariable("PUPPET_PORT"))) { NoDelay = true }.GetStream();
        var reader = new BinaryReader(wire);
        for (var frame = 0; frame < 60000; frame++)
        {
            GUILayout.Shown.Clear();
            foreach (var component in MonoBehaviour.Scene) if (!frozen) Send(component, "Update");
            foreach (var component in MonoBehaviour.Scene) Send(component, "OnGUI");
            GUILayout.Pressed = null;
            if (wire.DataAvailable) Obey(JsonValue.Parse(Encoding.UTF8.GetString(reader.ReadBytes(reader.ReadInt32()))).Items);
            Thread.Sleep(10);
        }
    }

    static void Obey(JsonValue[] order)
    {
        object answer = null;
        switch (order[0].Text)
        {
            case "open": Open(order[1]); break;
            case "values": answer = eeg.Current; break;
            case "events": answer = events; break;
            case "listen": Listen(); break;
            case "call": Call(order[1].Text, order[2].Items); return;
            case "freeze": frozen = order[1].IsTrue; break;
            case "send": Send(eeg, order[1].Text); break;
            case "attach": Send(Add(order[1].Text + ", Scripts"), "Start"); break;
            case "screen": answer = GUILayout.Shown; break;
            case "press": GUILayout.Pressed = order[1].Text; break;
            case "fog": answer = RenderSettings.fogDensity; break;
        }
        Reply(Json(answer));
    }

    static object Add(string type)
    {
        MonoBehaviour.Scene.Add(Activator.CreateInstance(Type.GetType(type, true)));
        return MonoBehaviour.Scene.Last();
    }

    static void Open(JsonValue settings)
    {
        eeg = (EegStreamEmotion)Add(settings["component"].Text);
        eeg.Port = (int)settings["port"].Number;
        eeg.Headset = settings["headset"].Text ?? eeg.Headset;
        eeg.Token = settings["token"].Text ?? eeg.Token;
        eeg.Blink.AddListener(() => events.Add("blink"));
        eeg.Clench.AddListener(() => events.Add("clench"));
        eeg.Flinch.AddListener(() => events.Add("flinch"));
        eeg.Step.AddListener(step => events.Add("step"));
        eeg.Outcome.AddListener(outcome => events.Add("outcome"));
        Send(eeg, "OnEnable");
    }

    static void Listen()
    {
        eeg.State.AddListener(state => events.Add("State"));
        eeg.Status.AddListener(status => events.Add("Status"));
        eeg.Blinked.AddListener(() => events.Add("Blinked"));
        eeg.LabelChanged.AddListener(label => events.Add("LabelChanged"));
        eeg.CommandFailed.AddListener(error => events.Add("CommandFailed"));
    }

    // By its name, so that a command which is named otherwise is not found.
    static void Call(string name, JsonValue[] given)
    {
        var arguments = given.Select(Plain).ToArray();
        var method = typeof(EegStreamCommands).GetMethods().First(each => SnakeCase(each.Name) == name &&
            arguments.FirstOrDefault() is IDictionary == (each.GetParameters()[0].ParameterType == typeof(IDictionary)));
        Action<Answer> done = answer => Reply($"{{\"value\":{answer.Json ?? "null"},\"error\":{Json(answer.Error)}}}");
        method.Invoke(eeg.Commands, method.GetParameters().Select((parameter, index) =>
            parameter.Name == "done" ? done : index < arguments.Length ? arguments[index] : parameter.DefaultValue).ToArray());
    }

    static object Plain(JsonValue value) =>
        value.Number != null ? (float)value.Number : (object)value.Text ?? (value.IsNull ? null : Inside(value));

    static object Inside(JsonValue value) => typeof(JsonValue).GetField("value", BindingFlags.NonPublic | BindingFlags.Instance).GetValue(value);

    static void Send(object component, string message) =>
        component.GetType().GetMethod(message, BindingFlags.NonPublic | BindingFlags.Instance)?.Invoke(component, null);

    static string SnakeCase(string name) => Regex.Replace(name, "(?<=.)[A-Z]", "_$0").ToLowerInvariant();

    static string Json(object value)
    {
        if (value is JsonValue) return value.ToString();
        if (value == null || value is IConvertible) return (string)typeof(JsonValue).GetMethod("Write", BindingFlags.NonPublic | BindingFlags.Static).Invoke(null, new[] { value });
        if (value is IList) return "[" + string.Join(",", ((IList)value).Cast<object>().Select(Json)) + "]";
        return "{" + string.Join(",", value.GetType().GetFields().Select(field => Json(SnakeCase(field.Name)) + ":" + Json(field.GetValue(value)))) + "}";
    }

    static void Reply(string json)
    {
        var bytes = Encoding.UTF8.GetBytes(json);
        wire.Write(BitConverter.GetBytes(bytes.Length).Concat(bytes).ToArray(), 0, 4 + bytes.Length);
    }
}
