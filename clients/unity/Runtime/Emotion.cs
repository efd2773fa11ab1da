using System;
using System.Linq;

namespace EegStream
{
    /// <summary>All that a game can read. Text that does not apply is null.</summary>
    [Serializable]
    public struct Emotion
    {
        /// <summary>From -1 (relaxed) to 1 (afraid), and 0 when nothing is known. It glides, so use it in every frame.</summary>
        public float Tension;

        public bool Connected;
        /// <summary>Why the game is not connected, and what to do.</summary>
        public string Problem;
        /// <summary>The one thing that the player should do now.</summary>
        public string Advice;
        /// <summary>EEG is being written to disk. Show that to the player.</summary>
        public bool Recording;

        /// <summary>The signal is usable. Otherwise Reason says why not, and the label and its numbers mean nothing.</summary>
        public bool Valid;
        public string Reason;
        /// <summary>The label is safe to act on. Otherwise Doubt says why not.</summary>
        public bool Sure;
        public string Doubt;
        public bool Calibrated;
        /// <summary>The model beat chance on trials that it had not learnt from.</summary>
        public bool Verified;
        public bool Simulated;
        /// <summary>Null for a guest.</summary>
        public string Wearer;
        public string Label;
        public float Valence, Arousal, Fear, Relax, Quality;
        /// <summary>The headset's own values, from 0 to 100, or -1 if it has none.</summary>
        public float Attention, Meditation;
        /// <summary>These two are channels of the LSL outlet. Over the WebSocket they stay at -1 and 0.</summary>
        public int LabelIndex;
        public float Confidence;

        /// <summary>The headset's status, as the service sends it.</summary>
        [NonSerialized] public JsonValue Status;
        /// <summary>What to show during a guided calibration, or null.</summary>
        [NonSerialized] public GuideStep Step;
        /// <summary>How that calibration ended, or null.</summary>
        [NonSerialized] public GuideOutcome Outcome;

        public static Emotion Invalid =>
            new Emotion { Label = "invalid", LabelIndex = -1, Reason = "disconnected", Attention = -1, Meditation = -1 };

        internal static Emotion From(JsonValue state)
        {
            var outputs = state["outputs"];
            JsonValue emotion = outputs["emotion"], valence = outputs["valence"], arousal = outputs["arousal"];
            var main = emotion.IsNull ? outputs.Items.FirstOrDefault() : emotion;
            var quadrant = emotion.IsNull ? state["quadrant"].Text : null;
            return new Emotion
            {
                Tension = Number(state["tension"]),
                Valid = state["valid"].IsTrue,
                Reason = state["reason"].Text,
                Sure = state["valid"].IsTrue && state["doubt"].IsNull,
                Doubt = state["doubt"].Text,
                Calibrated = state["calibrated"].IsTrue,
                Verified = state["verified"].IsTrue,
                Simulated = state["simulated"].IsTrue,
                Wearer = state["wearer"].Text,
                Label = quadrant ?? main["label"].Text ?? "invalid",
                Valence = Number(valence["value"]),
                Arousal = Number(arousal["value"]),
                Fear = Number(emotion["probabilities"]["fear"]),
                Relax = Number(emotion["probabilities"]["relax"]),
                Quality = Number(state["quality"]),
                Attention = Number(state["device_values"]["attention"], -1),
                Meditation = Number(state["device_values"]["meditation"], -1),
                LabelIndex = -1,
            };
        }

        static float Number(JsonValue value, float otherwise = 0) => (float)(value.Number ?? otherwise);
    }
}
