// The few members of LSL4Unity that the reader uses, bound to the real liblsl.
using System;
using System.Runtime.InteropServices;

namespace LSL
{
    public static class LSL
    {
        [DllImport("lsl")] static extern int lsl_resolve_byprop(IntPtr[] found, uint size, string property, string value, int minimum, double timeout);

        public static StreamInfo[] resolve_stream(string prop, string value, int minimum, double timeout)
        {
            var found = new IntPtr[16];
            Array.Resize(ref found, lsl_resolve_byprop(found, 16, prop, value, minimum, timeout));
            return Array.ConvertAll(found, handle => new StreamInfo { Handle = handle });
        }
    }

    public class LostException : Exception
    {
        internal static void Check(int error)
        {
            if (error == -1) throw new TimeoutException();
            if (error == -2) throw new LostException();
            if (error < 0) throw new Exception("liblsl error " + error);
        }
    }

    public struct XMLElement
    {
        [DllImport("lsl")] static extern IntPtr lsl_child_value_n(IntPtr element, string name);
        [DllImport("lsl")] static extern IntPtr lsl_child(IntPtr element, string name);
        [DllImport("lsl")] static extern IntPtr lsl_next_sibling(IntPtr element);
        [DllImport("lsl")] static extern int lsl_empty(IntPtr element);
        internal IntPtr Handle;
        public XMLElement child(string name) => new XMLElement { Handle = lsl_child(Handle, name) };
        public XMLElement next_sibling() => new XMLElement { Handle = lsl_next_sibling(Handle) };
        public bool empty() => lsl_empty(Handle) != 0;
        public string child_value(string name) => Marshal.PtrToStringAnsi(lsl_child_value_n(Handle, name));
    }

    public class StreamInfo : IDisposable
    {
        [DllImport("lsl")] static extern IntPtr lsl_get_hostname(IntPtr info);
        [DllImport("lsl")] static extern IntPtr lsl_get_desc(IntPtr info);
        [DllImport("lsl")] static extern void lsl_destroy_streaminfo(IntPtr info);
        [DllImport("lsl")] static extern int lsl_get_channel_count(IntPtr info);
        internal IntPtr Handle;
        public int channel_count() => lsl_get_channel_count(Handle);
        public string hostname() => Marshal.PtrToStringAnsi(lsl_get_hostname(Handle));
        public XMLElement desc() => new XMLElement { Handle = lsl_get_desc(Handle) };
        public void Dispose() => lsl_destroy_streaminfo(Handle);
    }

    public class StreamInlet : IDisposable
    {
        [DllImport("lsl")] static extern IntPtr lsl_create_inlet(IntPtr info, int seconds, int chunk, int recover);
        [DllImport("lsl")] static extern void lsl_destroy_inlet(IntPtr inlet);
        [DllImport("lsl")] static extern void lsl_destroy_string(IntPtr text);
        [DllImport("lsl")] static extern double lsl_pull_sample_f(IntPtr inlet, float[] sample, int size, double timeout, out int error);
        [DllImport("lsl")] static extern double lsl_pull_sample_str(IntPtr inlet, IntPtr[] sample, int size, double timeout, out int error);
        [DllImport("lsl")] static extern IntPtr lsl_get_fullinfo(IntPtr inlet, double timeout, out int error);
        readonly IntPtr handle;

        public StreamInlet(StreamInfo info, bool recover = true) { handle = lsl_create_inlet(info.Handle, 360, 0, recover ? 1 : 0); }
        public void Dispose() => lsl_destroy_inlet(handle);

        public StreamInfo info(double timeout)
        {
            int error;
            var full = lsl_get_fullinfo(handle, timeout, out error);
            LostException.Check(error);
            return new StreamInfo { Handle = full };
        }

        public double pull_sample(float[] sample, double timeout)
        {
            int error;
            var time = lsl_pull_sample_f(handle, sample, sample.Length, timeout, out error);
            LostException.Check(error);
            return time;
        }

        public double pull_sample(string[] sample, double timeout)
        {
            int error;
            var texts = new IntPtr[1];
            var time = lsl_pull_sample_str(handle, texts, 1, timeout, out error);
            LostException.Check(error);
            sample[0] = Marshal.PtrToStringAnsi(texts[0]);
            lsl_destroy_string(texts[0]);
            return time;
        }
    }
}
