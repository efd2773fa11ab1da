// Use this in place of EegStreamEmotion to find the service and read its signals over LSL.
namespace EegStream
{
    /// <summary>The status and the steps, which LSL does not carry, come over the WebSocket of the service that it finds.</summary>
    public class EegStreamLslEmotion : EegStreamEmotion
    {
        EegStreamReader reader;
        int states, blinks, clenches, flinches;
        string warned;

        internal override string Address => reader?.Address;
        internal override bool ReadsLsl => true;
        internal override string Problem =>
            reader == null ? base.Problem :
            reader.Connected ? null : reader.LastError?.Message ?? "No eegstream was found. Is it running, with LSL on?";

        protected override void OnEnable()
        {
            reader = new EegStreamReader(Headset, StaleSeconds, Host);
            states = blinks = clenches = flinches = 0;
            base.OnEnable();
        }

        protected override void OnDisable()
        {
            reader.Dispose();
            reader = null;
            base.OnDisable();
        }

        internal override void Receive()
        {
            var source = reader;
            base.Receive();
            if (reader == null) return;
            for (; blinks < source.Blinks; blinks++) ReceiveEvent("blink");
            for (; clenches < source.Clenches; clenches++) ReceiveEvent("clench");
            for (; flinches < source.Flinches; flinches++) ReceiveEvent("flinch");
            if (states != source.States)
            {
                states = source.States;
                var latest = source.Latest;
                latest.Wearer = Current.Status["wearer"].Text;
                ReceiveState(latest);
            }
            var error = source.LastError?.Message;
            if (error != warned && error != null) UnityEngine.Debug.LogWarning("eegstream keeps trying after: " + error);
            warned = error;
        }
    }
}
