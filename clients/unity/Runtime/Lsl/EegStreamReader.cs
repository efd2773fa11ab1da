// Reads eegstream's LSL outlets on a thread of its own. It needs LSL4Unity, but not UnityEngine.
using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Net;
using System.Threading;
using LSL;

namespace EegStream
{
    /// <summary>Stays with the first service that it finds on its host, also across that service's restarts.</summary>
    public sealed class EegStreamReader : IDisposable
    {
        readonly string prefix, host;
        readonly double staleSeconds;
        readonly object gate = new object();
        readonly Stopwatch age = new Stopwatch();
        Emotion latest = Emotion.Invalid;
        volatile string serviceId;
        volatile int states, blinks, clenches, flinches;
        volatile bool stopping;

        /// <param name="staleSeconds">Silence after which the service counts as gone. Keep it above the hop.</param>
        /// <param name="host">The name of the computer that runs the service, or empty for this one.</param>
        public EegStreamReader(string headset = "default", double staleSeconds = 2.5, string host = "")
        {
            prefix = "eegstream-" + headset;
            this.host = host;
            this.staleSeconds = staleSeconds;
            new Thread(Run) { IsBackground = true, Name = prefix }.Start();
        }

        /// <summary>The newest result, at once. It is invalid while the service is away.</summary>
        public Emotion Latest
        {
            get { lock (gate) return Connected ? latest : Emotion.Invalid; }
        }

        public bool Connected
        {
            get { lock (gate) return age.IsRunning && age.Elapsed.TotalSeconds <= staleSeconds; }
        }

        /// <summary>Counted since this reader found the service. The counts never fall.</summary>
        public int Blinks => blinks;
        public int Clenches => clenches;
        public int Flinches => flinches;
        internal int States => states;

        /// <summary>The HTTP address of the service that is being read, or null until one is found.</summary>
        public string Address
        {
            get
            {
                // A service's id is its port. Without a token it answers only as 127.0.0.1.
                ushort port;
                if (!ushort.TryParse(serviceId, out port)) return null;
                var local = string.IsNullOrEmpty(host) || host.Equals(Dns.GetHostName(), StringComparison.OrdinalIgnoreCase);
                return $"http://{(local ? "127.0.0.1" : host)}:{port}";
            }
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
                    using (var signals = labels == null ? null : Open("-signals"))
                    using (var play = labels == null ? null : Open("-play"))
                    {
                        if (labels == null) continue;
                        LastError = signals != null && play != null ? null :
                            new Exception($"Found no {prefix}-signals or no {prefix}-play, so tension or events are missing. Update eegstream.");
                        Read(new Channels(numbers), labels, new Channels(signals), new Channels(play));
                    }
                }
                catch (LostException)
                {
                    // The service has stopped. Wait for it to return.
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
            // Wait out the second, since the first to answer may be somebody else's service.
            var found = LSL.LSL.resolve_stream("name", prefix + suffix, 0, 1.0);
            try
            {
                var wanted = string.IsNullOrEmpty(host) ? Dns.GetHostName() : host;
                var ours = Array.FindAll(found, info => wanted.Equals(info.hostname(), StringComparison.OrdinalIgnoreCase));
                if (found.Length > 0 && ours.Length == 0 && serviceId == null)
                {
                    LastError = new Exception($"No service on {wanted}, but one on {found[0].hostname()}. To use it, set Host.");
                }
                foreach (var info in ours)
                {
                    // liblsl's own recovery would move to any stream of this name, on any computer.
                    var inlet = new StreamInlet(info, recover: false);
                    if (IsOurService(inlet)) return inlet;
                    inlet.Dispose();
                }
                return null;
            }
            finally
            {
                foreach (var info in found) info.Dispose();
            }
        }

        bool IsOurService(StreamInlet inlet)
        {
            try
            {
                using (var info = inlet.info(3.0))
                {
                    var id = info.desc().child_value("service_id");
                    serviceId = serviceId ?? id;
                    return id == serviceId;
                }
            }
            catch (Exception error) when (error is LostException || error is TimeoutException)
            {
                return false;
            }
        }

        // Returns after a silence, so that a restarted service is looked up afresh.
        void Read(Channels numbers, StreamInlet labels, Channels signals, Channels play)
        {
            var label = new string[1];
            double labelTime = 0;
            while (!stopping && numbers.Pull(staleSeconds))
            {
                // All outlets give a hop the same timestamp.
                var time = numbers.Time;
                while (labelTime < time)
                {
                    if ((labelTime = labels.pull_sample(label, staleSeconds)) == 0) return;
                }
                if (!signals.CatchUp(time, staleSeconds) || !play.CatchUp(time, staleSeconds)) return;
                blinks += signals.Rise("blinks");
                clenches += play.Rise("clenches");
                flinches += play.Rise("flinches");
                if (labelTime != time) continue;
                lock (gate)
                {
                    latest = new Emotion
                    {
                        Tension = play["tension"], Label = label[0], LabelIndex = (int)numbers["label_index"],
                        Valence = numbers["valence"], Arousal = numbers["arousal"], Fear = numbers["fear"], Relax = numbers["relax"],
                        Confidence = numbers["confidence"], Quality = numbers["quality"], Simulated = numbers.Simulated,
                        Valid = numbers["valid"] != 0, Calibrated = numbers["calibrated"] != 0,
                        Sure = signals.Time == time && signals["sure"] != 0, Verified = signals["verified"] != 0,
                        Attention = Percent(signals, "attention"), Meditation = Percent(signals, "meditation"),
                    };
                    age.Restart();
                    states++;
                }
            }
        }

        static float Percent(Channels signals, string label) => signals.Time == 0 || signals[label] < 0 ? -1 : 100 * signals[label];

        /// <summary>An outlet's newest sample by its channels' labels, since later releases may add channels.</summary>
        sealed class Channels
        {
            readonly StreamInlet inlet;
            readonly List<string> labels = new List<string>();
            readonly Dictionary<string, float> counted = new Dictionary<string, float>();
            readonly float[] sample;

            /// <param name="inlet">Null for an outlet that is missing. Its channels read as 0.</param>
            public Channels(StreamInlet inlet)
            {
                this.inlet = inlet;
                if (inlet == null) return;
                using (var info = inlet.info(3.0))
                {
                    sample = new float[info.channel_count()];
                    Simulated = info.desc().child_value("simulated") == "true";
                    for (var channel = info.desc().child("channels").child("channel"); !channel.empty(); channel = channel.next_sibling())
                    {
                        labels.Add(channel.child_value("label"));
                    }
                }
            }

            public bool Simulated { get; }
            /// <summary>0 until the first sample.</summary>
            public double Time { get; private set; }

            public float this[string label] => labels.Contains(label) ? sample[labels.IndexOf(label)] : 0;

            public bool Pull(double timeout)
            {
                var time = inlet.pull_sample(sample, timeout);
                if (time != 0) Time = time;
                return time != 0;
            }

            /// <summary>False after a silence. An outlet may start later than the others, which do not wait for that.</summary>
            public bool CatchUp(double time, double timeout)
            {
                while (inlet != null && Time < time)
                {
                    if (!Pull(Time == 0 ? 0 : timeout)) return Time == 0;
                }
                return true;
            }

            /// <summary>How far a count has risen since the last call.</summary>
            public int Rise(string label)
            {
                if (Time == 0) return 0;
                float before;
                var rise = counted.TryGetValue(label, out before) ? Math.Max(0, (int)(this[label] - before)) : 0;
                counted[label] = this[label];
                return rise;
            }
        }
    }
}
