// Reads the service's WebSocket on a thread of its own, with nothing but .NET's own classes.
using System;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.IO;
using System.Net.WebSockets;
using System.Text;
using System.Threading;
using System.Threading.Tasks;

namespace EegStream
{
    /// <summary>Connects again and again. Between the service's messages it puts its own, of the type "lost", with a "problem".</summary>
    sealed class ServiceSocket : IDisposable
    {
        public const string Connecting = "Connecting to eegstream.";
        const int MostWaiting = 256, RetryMilliseconds = 500;

        readonly BlockingCollection<JsonValue> messages = new BlockingCollection<JsonValue>(MostWaiting);
        readonly CancellationTokenSource stopping = new CancellationTokenSource();
        readonly Func<string> address;
        readonly string query;
        readonly TimeSpan patience;

        public ServiceSocket(Func<string> address, string topics, string headset, string token, double staleSeconds)
        {
            this.address = address;
            query = $"?topics={topics}&headset={Uri.EscapeDataString(headset)}&token={Uri.EscapeDataString(token ?? "")}";
            patience = TimeSpan.FromSeconds(staleSeconds);
            new Thread(Run) { IsBackground = true, Name = "eegstream" }.Start();
        }

        public bool TryTake(out JsonValue message) => messages.TryTake(out message);

        public void Dispose() => stopping.Cancel();

        void Run()
        {
            do
            {
                var service = address();
                if (service == null) continue;
                var refusal = Read(service);
                if (stopping.IsCancellationRequested) return;
                // A WebSocket does not say why its handshake failed, and HTTP does.
                Lose(refusal ?? Http.Ask("GET", service, "/api/status" + query).Error ?? Connecting);
            } while (!stopping.Token.WaitHandle.WaitOne(RetryMilliseconds));
        }

        /// <summary>Returns at the connection's end, with the service's reason if it gave one.</summary>
        string Read(string service)
        {
            var heard = false;
            try
            {
                using (var socket = new ClientWebSocket())
                using (var text = new MemoryStream())
                {
                    Await(socket.ConnectAsync(new Uri("ws" + service.Substring("http".Length) + "/ws" + query), stopping.Token));
                    var buffer = new ArraySegment<byte>(new byte[8192]);
                    while (true)
                    {
                        var part = Await(socket.ReceiveAsync(buffer, stopping.Token)).Result;
                        if (part.MessageType == WebSocketMessageType.Close)
                        {
                            return string.IsNullOrEmpty(part.CloseStatusDescription) ? null : part.CloseStatusDescription;
                        }
                        text.Write(buffer.Array, 0, part.Count);
                        if (!part.EndOfMessage) continue;
                        heard = true;
                        // Full only while the game stands still. A new connection brings the status and the step again.
                        if (!messages.TryAdd(JsonValue.Parse(Encoding.UTF8.GetString(text.ToArray())))) return null;
                        text.SetLength(0);
                    }
                }
            }
            catch (Exception)
            {
                return null;
            }
            finally
            {
                if (heard) Lose(Connecting);
            }
        }

        T Await<T>(T task) where T : Task
        {
            if (!task.Wait(patience)) throw new TimeoutException();
            return task;
        }

        /// <summary>Whatever still waits is out of date with that.</summary>
        void Lose(string problem)
        {
            JsonValue outdated;
            while (messages.TryTake(out outdated)) { }
            messages.Add(new JsonValue(new Dictionary<string, object> { ["type"] = "lost", ["problem"] = problem }));
        }
    }
}
