// Reads eegstream's LSL outlets on a thread of its own. It needs LSL4Unity, but not UnityEngine.
using System;
using System.Diagnostics;
using System.Threading;
using LSL;

namespace EegStream
{
    /// <summary>One result. Use the others only while Valid is true.</summary>
    [Serializable]
    public struct Emotion
    {
        public bool Valid;
        public bool Calibrated;
        public string Label;
        public int LabelIndex;
        public float Valence, Arousal, Fear, Relax, Confidence, Quality;

        public static Emotion Invalid => new Emotion { Label = "invalid", LabelIndex = -1 };
    }

    public sealed class EegStreamReader : IDisposable
    {
        readonly string prefix;
        readonly double staleSeconds;
        readonly object gate = new object();
        readonly Stopwatch age = new Stopwatch();
        Emotion latest = Emotion.Invalid;
        volatile bool stopping;

        /// <param name="staleSeconds">Silence after which the service counts as gone. Keep it above the hop.</param>
        public EegStreamReader(string headset = "default", double staleSeconds = 2.5)
        {
            prefix = "eegstream-" + headset;
            this.staleSeconds = staleSeconds;
            new Thread(Run) { IsBackground = true, Name = prefix }.Start();
        }

        /// <summary>The newest result, at once. It is invalid while the service is away.</summary>
        public Emotion Latest
        {
            get { lock (gate) return age.Elapsed.TotalSeconds > staleSeconds ? Emotion.Invalid : latest; }
        }

        /// <summary>What last went wrong, such as a missing liblsl.</summary>
        public Exception LastError { get; private set; }

        public void Dispose() => stopping = true;

        void Run()
        {
            while (!stopping)
            {
                try
                {
                    using (var numbers = Open("-state"))
                    using (var labels = numbers == null ? null : Open("-label"))
                    {
                        if (labels != null) Read(numbers, labels);
                    }
                }
                catch (Exception error)
                {
                    LastError = error;
                    Thread.Sleep(1000);
                }
            }
        }

        StreamInlet Open(string suffix)
        {
            var found = LSL.LSL.resolve_stream("name", prefix + suffix, 1, 1.0);
            var inlet = found.Length > 0 ? new StreamInlet(found[0]) : null;
            foreach (var info in found) info.Dispose();
            return inlet;
        }

        // Returns after a silence, so that a restarted service is looked up afresh.
        void Read(StreamInlet numbers, StreamInlet labels)
        {
            var row = new float[9];
            var label = new string[1];
            double labelTime = 0, time;
            while (!stopping && (time = numbers.pull_sample(row, staleSeconds)) != 0)
            {
                // Both outlets give a hop the same timestamp.
                while (labelTime < time)
                {
                    if ((labelTime = labels.pull_sample(label, staleSeconds)) == 0) return;
                }
                if (labelTime != time) continue;
                lock (gate)
                {
                    latest = new Emotion
                    {
                        Valence = row[0], Arousal = row[1], Fear = row[2], Relax = row[3],
                        Confidence = row[4], Quality = row[5], Valid = row[6] != 0, Calibrated = row[7] != 0,
                        LabelIndex = (int)row[8], Label = label[0],
                    };
                    age.Restart();
                }
            }
        }
    }
}
