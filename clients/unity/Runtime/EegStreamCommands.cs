// Sends commands over HTTP: in order, and never on the game's thread.
using System;
using System.Collections;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Threading;
using System.Threading.Tasks;
using Body = System.Collections.Generic.Dictionary<string, object>;

namespace EegStream
{
    /// <summary>Each command returns at once, and its callback runs in a later frame. Call them from the game's thread.</summary>
    public sealed class EegStreamCommands
    {
        const int MostWaiting = 256, SearchSeconds = 10;

        readonly EegStreamEmotion owner;
        readonly ConcurrentQueue<Tuple<Answer, Action<Answer>>> answers = new ConcurrentQueue<Tuple<Answer, Action<Answer>>>();
        Task last = Task.CompletedTask;
        int waiting;

        internal EegStreamCommands(EegStreamEmotion owner) { this.owner = owner; }

        /// <summary>Uses the service that runs, or else starts this program, which ends with the game. Later commands wait for it.</summary>
        public void StartService(string program, Action<Answer> done = null) =>
            Queue(() => ServiceStarter.AttachOrStart(owner.GivenAddress, program, owner.ReadsLsl), done);

        /// <summary>The answer is a list, and each item has a "label" to show and a "device" for ChooseDevice.</summary>
        public void Devices(Action<Answer> done) => Request("GET", "/api/devices", null, done);

        /// <summary>Null or an empty text is no device.</summary>
        public void ChooseDevice(string device, Action<Answer> done = null) => Post("device", new Body { ["device"] = NullIfEmpty(device) }, done);

        /// <summary>Notes a moment of the game in the running recordings.</summary>
        public void Mark(string text, Action<Answer> done = null) => Post("mark", new Body { ["text"] = text }, done);

        /// <summary>Loads that person's model. Null or an empty name is a guest.</summary>
        public void SetWearer(string wearer, Action<Answer> done = null) => Post("wearer", new Body { ["wearer"] = NullIfEmpty(wearer) }, done);

        /// <summary>Starts the guided calibration. From then on, show Current.Step.</summary>
        public void Calibrate(string wearer, string protocol = null, Action<Answer> done = null)
        {
            var body = new Body { ["wearer"] = wearer };
            if (!string.IsNullOrEmpty(protocol)) body["protocol"] = protocol;
            Post("guide", body, done);
        }

        /// <summary>Starts the short guided run that adapts the wearer's model to today.</summary>
        public void RefreshModel(Action<Answer> done = null) => Post("guide", new Body { ["refresh"] = true }, done);

        /// <summary>Takes the Id of one of the current step's Choices.</summary>
        public void Answer(string choice, Action<Answer> done = null) => AnswerStep("choice", choice, done);

        /// <summary>For a step with one scale.</summary>
        public void Rate(float rating, Action<Answer> done = null)
        {
            var scales = owner.Current.Step?.Scales ?? new GuideScale[0];
            if (scales.Length == 1) Rate(new Body { [scales[0].Target] = rating }, done);
            else Fail($"One number answers one scale, and this step has {scales.Length}. Give a rating for the Target of each.", done);
        }

        /// <summary>Takes a number or a class for the Target of each of the current step's Scales.</summary>
        public void Rate(IDictionary ratings, Action<Answer> done = null) => AnswerStep("ratings", ratings, done);

        public void Pause(Action<Answer> done = null) => Answer("pause", done);

        /// <summary>Ends the guided run. Finished trials stay.</summary>
        public void StopGuide(Action<Answer> done = null) => Send("DELETE", "guide", null, done);

        /// <summary>Starts a calibration whose trials the game times by itself.</summary>
        public void StartCalibration(string wearer, Action<Answer> done = null) => Post("calibration", new Body { ["wearer"] = wearer }, done);

        /// <summary>Ratings run from 1 to 9.</summary>
        public void StartTrial(string emotion = null, float? valence = null, float? arousal = null, Action<Answer> done = null) =>
            StartTrial(Labels(emotion, valence, arousal), done);

        /// <summary>Takes the labels by name, and "seconds" for a long trial.</summary>
        public void StartTrial(IDictionary labels, Action<Answer> done = null) => Post("calibration/trial/start", labels, done);

        /// <summary>Labels given here overrule those of the start.</summary>
        public void EndTrial(string emotion = null, float? valence = null, float? arousal = null, bool discard = false, Action<Answer> done = null) =>
            EndTrial(new Body(Labels(emotion, valence, arousal)) { ["discard"] = discard }, done);

        public void EndTrial(IDictionary labels, Action<Answer> done = null) => Post("calibration/trial/end", labels, done);

        /// <summary>Says that a long trial goes on, so that the calibration does not count as abandoned.</summary>
        public void KeepAlive(Action<Answer> done = null) => Post("calibration/alive", null, done);

        public void Train(Action<Answer> done = null) => Post("calibration/train", null, done);

        public void Refresh(Action<Answer> done = null) => Post("calibration/refresh", null, done);

        public void StopCalibration(Action<Answer> done = null) => Send("DELETE", "calibration", null, done);

        public void CalibrationStatus(Action<Answer> done) => Send("GET", "calibration", null, done);

        /// <summary>Runs the callbacks of the commands that have finished.</summary>
        internal void Deliver(Action<string> failed)
        {
            // Only those that wait now, since a callback may send a command that fails at once.
            Tuple<Answer, Action<Answer>> next;
            for (var count = answers.Count; count > 0 && answers.TryDequeue(out next); count--)
            {
                if (!next.Item1.Ok) failed(next.Item1.Error);
                next.Item2?.Invoke(next.Item1);
            }
        }

        void AnswerStep(string key, object value, Action<Answer> done)
        {
            var step = owner.Current.Step;
            if (step == null) Fail("There is no step to answer. Call Calibrate, and wait for its first step.", done);
            else Post("guide/answer", new Body { ["step"] = step.Id, [key] = value }, done);
        }

        void Post(string route, IDictionary body, Action<Answer> done) => Send("POST", route, JsonValue.Write(body ?? new Body()), done);

        void Send(string method, string route, string body, Action<Answer> done) =>
            Request(method, $"/api/headsets/{Uri.EscapeDataString(owner.Headset)}/{route}", body, done);

        void Request(string method, string path, string body, Action<Answer> done)
        {
            path += "?token=" + Uri.EscapeDataString(owner.Token ?? "");
            Queue(() =>
            {
                // Over LSL, a command from Start() comes before the service has been found.
                string service;
                var age = Stopwatch.StartNew();
                while ((service = owner.Address) == null && age.Elapsed.TotalSeconds < SearchSeconds) Thread.Sleep(50);
                return service == null ? new Answer { Error = "No eegstream was found. Is it running, with LSL on?" } : Http.Ask(method, service, path, body);
            }, done);
        }

        void Queue(Func<Answer> ask, Action<Answer> done)
        {
            if (Volatile.Read(ref waiting) >= MostWaiting)
            {
                Fail("Too many commands wait for the service already. Send fewer.", done);
                return;
            }
            Interlocked.Increment(ref waiting);
            // Not on the pool's threads, which are few and which the WebSocket needs.
            last = last.ContinueWith(_ =>
            {
                answers.Enqueue(Tuple.Create(ask(), done));
                Interlocked.Decrement(ref waiting);
            }, CancellationToken.None, TaskContinuationOptions.LongRunning, TaskScheduler.Default);
        }

        void Fail(string error, Action<Answer> done) => answers.Enqueue(Tuple.Create(new Answer { Error = error }, done));

        static Body Labels(string emotion, float? valence, float? arousal) =>
            new Body { ["emotion"] = emotion, ["valence"] = valence, ["arousal"] = arousal };

        static string NullIfEmpty(string text) => text == "" ? null : text;
    }
}
