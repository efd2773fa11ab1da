// All that a player needs, in Unity's plainest interface: a headset, advice and calibration. Give it your game's look.
using System;
using System.Collections.Generic;
using EegStream;
using UnityEngine;

[RequireComponent(typeof(EegStreamEmotion))]
public class HeadsetScreen : MonoBehaviour
{
    public string Player = "Player";

    readonly Dictionary<string, object> ratings = new Dictionary<string, object>();
    EegStreamEmotion eeg;
    JsonValue[] devices = new JsonValue[0];
    string failure;

    void Start()
    {
        eeg = GetComponent<EegStreamEmotion>();
        eeg.Step.AddListener(step => ratings.Clear());
        eeg.CommandFailed.AddListener(error => failure = error);
    }

    void OnGUI()
    {
        var now = eeg.Current;
        GUILayout.Label(now.Problem ?? now.Advice ?? "");
        GUILayout.Label(now.Recording ? "Recording EEG" : "");
        GUILayout.Label(failure ?? "");
        if (now.Step != null) ShowStep(now.Step);
        else if (now.Connected) ShowMenu(now);
    }

    void ShowMenu(Emotion now)
    {
        Button("Find headsets", () => eeg.Commands.Devices(found => devices = found.Value.Items));
        foreach (var device in devices) Button(device["label"].Text, () => eeg.Commands.ChooseDevice(device["device"].Text));
        Button("Calibrate", () => eeg.Commands.Calibrate(Player));
        if (now.Calibrated) Button("Refresh", () => eeg.Commands.RefreshModel());
    }

    void ShowStep(GuideStep step)
    {
        GUILayout.Label(step.Title);
        GUILayout.Label(step.Text);
        foreach (var scale in step.Scales) ShowScale(scale, step.Scales.Length);
        foreach (var choice in step.Choices) Button(choice.Label, () => eeg.Commands.Answer(choice.Id));
        Button("Close", () => eeg.Commands.StopGuide());
    }

    void ShowScale(GuideScale scale, int scales)
    {
        Action<object> offer = rating => Button(rating.ToString(), () =>
        {
            ratings[scale.Target] = rating;
            if (ratings.Count == scales) eeg.Commands.Rate(ratings);
        });
        GUILayout.Label(scale.Question);
        GUILayout.BeginHorizontal();
        GUILayout.Label(scale.LowText);
        if (scale.Classes != null) foreach (var feeling in scale.Classes) offer(feeling);
        else for (var number = scale.Lowest; number <= scale.Highest; number++) offer(number);
        GUILayout.Label(scale.HighText);
        GUILayout.EndHorizontal();
    }

    void Button(string label, Action pressed)
    {
        if (!GUILayout.Button(label)) return;
        failure = null;
        pressed();
    }
}
