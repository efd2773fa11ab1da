// Put this on any GameObject. Read Current each frame, or wire up the events in the Inspector.
using System;
using System.Runtime.CompilerServices;
using UnityEngine;
using UnityEngine.Events;
using Stopwatch = System.Diagnostics.Stopwatch;

[assembly: InternalsVisibleTo("EegStream.Lsl")]

namespace EegStream
{
    [Serializable] public class LabelEvent : UnityEvent<string> { }
    [Serializable] public class StateEvent : UnityEvent<Emotion> { }
    [Serializable] public class StatusEvent : UnityEvent<JsonValue> { }
    [Serializable] public class StepEvent : UnityEvent<GuideStep> { }
    [Serializable] public class OutcomeEvent : UnityEvent<GuideOutcome> { }

    public class EegStreamEmotion : MonoBehaviour
    {
        const float TensionPerSecond = 0.8f;

        [Tooltip("The NAME in --device NAME=SPEC.")]
        public string Headset = "default";

        [Tooltip("The computer that runs the service. Leave it empty for this one.")]
        public string Host = "";

        [Tooltip("The service's --port.")]
        public int Port = 8765;

        [Tooltip("The service's --token, if it has one.")]
        public string Token = "";

        [Tooltip("Silence after which the service counts as gone. Keep it above the hop.")]
        public float StaleSeconds = 2.5f;

        [Tooltip("The newest values.")]
        public Emotion Current = Emotion.Invalid;

        public UnityEvent Blink = new UnityEvent();

        [Tooltip("A clenched jaw.")]
        public UnityEvent Clench = new UnityEvent();

        [Tooltip("A sudden large movement of face or head, as at a jump scare.")]
        public UnityEvent Flinch = new UnityEvent();

        [Tooltip("Gets Current, several times a second.")]
        public StateEvent State = new StateEvent();

        [Tooltip("Gets the headset's status, about once a second.")]
        public StatusEvent Status = new StatusEvent();

        [Tooltip("Gets each new step of a guided calibration.")]
        public StepEvent Step = new StepEvent();

        [Tooltip("Gets the end of a guided calibration.")]
        public OutcomeEvent Outcome = new OutcomeEvent();

        [Tooltip("Gets the new label, or \"invalid\" when the signal or the service is lost.")]
        public LabelEvent LabelChanged = new LabelEvent();

        [Tooltip("Gets the service's reason when a command fails.")]
        public LabelEvent CommandFailed = new LabelEvent();

        [Tooltip("Another name for Blink.")]
        public UnityEvent Blinked = new UnityEvent();

        // Not Unity's clock, which stands still in a paused game.
        readonly Stopwatch sinceFrame = new Stopwatch(), sinceState = new Stopwatch();
        ServiceSocket socket;
        EegStreamCommands commands;
        Emotion state;
        JsonValue status;
        GuideStep step;
        GuideOutcome outcome;
        int? announcedStep;
        bool announcedOutcome, stoodStill;
        float tension;
        string socketProblem, wearer;

        /// <summary>Starting the service, devices, calibration, marks and the wearer.</summary>
        public EegStreamCommands Commands => commands ?? (commands = new EegStreamCommands(this));

        internal string GivenAddress => $"http://{(string.IsNullOrEmpty(Host) ? "127.0.0.1" : Host)}:{Port}";
        internal virtual string Address => GivenAddress;
        internal virtual bool ReadsLsl => false;
        internal virtual string Problem => socketProblem;

        protected virtual void OnEnable()
        {
            var topics = ReadsLsl ? "status,guide" : "state,events,status,guide";
            socket = new ServiceSocket(() => Address, topics, Headset, Token, StaleSeconds);
            StartOver(ServiceSocket.Connecting);
        }

        protected virtual void OnDisable()
        {
            socket.Dispose();
            socket = null;
            StartOver("The component is disabled. Enable it.");
        }

        protected void Update()
        {
            var seconds = (float)sinceFrame.Elapsed.TotalSeconds;
            sinceFrame.Restart();
            stoodStill = seconds > StaleSeconds;
            if (sinceState.Elapsed.TotalSeconds > StaleSeconds) state = Emotion.Invalid;
            tension = Mathf.MoveTowards(tension, state.Tension, TensionPerSecond * seconds);
            Receive();
            Publish();
            commands?.Deliver(Report);
        }

        internal virtual void Receive()
        {
            JsonValue message;
            // A listener may disable the component.
            while (socket != null && socket.TryTake(out message))
            {
                socketProblem = null;
                switch (message["type"].Text)
                {
                    case "state": ReceiveState(Emotion.From(message)); break;
                    case "event": ReceiveEvent(message["event"].Text); break;
                    case "status": ReceiveStatus(message); break;
                    case "guide": ReceiveGuide(message["guide"]); break;
                    case "lost": Lose(message["problem"].Text); break;
                }
            }
        }

        internal void ReceiveState(Emotion next)
        {
            // A new player does not inherit the last one's tension.
            if (next.Wearer != wearer) tension = next.Tension;
            wearer = next.Wearer;
            state = next;
            sinceState.Restart();
            Publish();
            State.Invoke(Current);
        }

        internal void ReceiveEvent(string kind)
        {
            // What the player did while a scene loaded is no input any more.
            if (stoodStill) return;
            if (kind == "clench") Clench.Invoke();
            if (kind == "flinch") Flinch.Invoke();
            if (kind != "blink") return;
            Blink.Invoke();
            Blinked.Invoke();
        }

        void ReceiveStatus(JsonValue next)
        {
            status = next;
            Publish();
            Status.Invoke(next);
        }

        void ReceiveGuide(JsonValue guide)
        {
            step = guide.IsNull ? null : new GuideStep(guide);
            outcome = guide["outcome"].IsNull ? null : new GuideOutcome(guide["outcome"]);
            var newStep = step?.Id != announcedStep ? step : null;
            var newOutcome = newStep != null || !announcedOutcome ? outcome : null;
            announcedStep = step?.Id;
            announcedOutcome = outcome != null;
            Publish();
            if (newStep != null) Step.Invoke(newStep);
            if (newOutcome != null) Outcome.Invoke(newOutcome);
        }

        void Lose(string problem)
        {
            socketProblem = problem;
            if (!ReadsLsl) state = Emotion.Invalid;
            status = default(JsonValue);
            step = null;
            outcome = null;
        }

        void StartOver(string problem)
        {
            Lose(problem);
            state = Emotion.Invalid;
            tension = 0;
            sinceFrame.Reset();
            Current = Values();
        }

        void Publish()
        {
            var before = Current.Label;
            Current = Values();
            if (Current.Label != before) LabelChanged.Invoke(Current.Label);
        }

        Emotion Values()
        {
            var values = state;
            values.Tension = tension;
            values.Problem = Problem;
            values.Connected = values.Problem == null;
            values.Status = status;
            values.Advice = status["advice"]["text"].Text;
            values.Recording = status["recordings"].Count > 0;
            values.Step = step;
            values.Outcome = outcome;
            return values;
        }

        void Report(string error)
        {
            Debug.LogWarning("eegstream: " + error);
            CommandFailed.Invoke(error);
        }
    }
}
