using System;
using System.Diagnostics;
using System.Threading;

namespace EegStream
{
    static class ServiceStarter
    {
        // A virus scanner's first look can take this long.
        const int StartSeconds = 60;

        /// <summary>Blocks until the service is ready, and gives the answer of /healthz.</summary>
        public static Answer AttachOrStart(string service, string program, bool lsl)
        {
            var health = Health(service);
            if (health.Ok) return health;
            try
            {
                var address = new Uri(service);
                if (!address.IsLoopback) return new Answer { Error = $"No answer from eegstream at {service}. Start it on that computer." };
                return Start(service, program, $"serve --exit-with {Process.GetCurrentProcess().Id} --port {address.Port}{(lsl ? "" : " --no-lsl")}");
            }
            catch (Exception error)
            {
                return new Answer { Error = $"Cannot start {program} ({error.Message}). Check the path. An IL2CPP build may be unable to start programs." };
            }
        }

        static Answer Start(string service, string program, string arguments)
        {
            var process = Process.Start(new ProcessStartInfo(program, arguments)
            {
                UseShellExecute = false, CreateNoWindow = true, RedirectStandardError = true,
                StandardErrorEncoding = System.Text.Encoding.UTF8,
            });
            var lastLine = "";
            // Read for as long as the service runs, since a full pipe would block it.
            var errors = new Thread(() =>
            {
                for (string line; (line = process.StandardError.ReadLine()) != null;)
                {
                    if (line.Trim() != "") lastLine = line;
                }
            }) { IsBackground = true };
            errors.Start();
            for (var age = Stopwatch.StartNew(); age.Elapsed.TotalSeconds < StartSeconds; Thread.Sleep(250))
            {
                var ended = process.HasExited;
                // Also after its end, since another eegstream may have got the port first.
                var health = Health(service);
                if (health.Ok) return health;
                if (!ended) continue;
                errors.Join(1000);
                return new Answer { Error = $"{program} ended with the status {process.ExitCode} before it was ready. {lastLine}" };
            }
            return new Answer { Error = $"{program} was not ready after {StartSeconds} s. Try again, or look into eegstream.log." };
        }

        static Answer Health(string service)
        {
            var answer = Http.Ask("GET", service, "/healthz");
            return answer.Value["service"].Text == "eegstream" ? answer : new Answer { Error = "That is not eegstream." };
        }
    }
}
