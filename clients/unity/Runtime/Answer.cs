using System;
using System.IO;
using System.Net;
using System.Text;

namespace EegStream
{
    /// <summary>The service's JSON, as text and as a Value, or else why the command failed.</summary>
    public struct Answer
    {
        public string Json, Error;
        public JsonValue Value;
        public bool Ok => Error == null;
    }

    static class Http
    {
        const int TimeoutSeconds = 30;

        /// <summary>Blocks, and never throws.</summary>
        public static Answer Ask(string method, string service, string path, string body = null)
        {
            try
            {
                using (var response = Request(method, service + path, body))
                using (var text = new StreamReader(response.GetResponseStream(), Encoding.UTF8))
                {
                    var json = text.ReadToEnd();
                    var status = (int)response.StatusCode;
                    var value = response.ContentType.Contains("json") ? JsonValue.Parse(json) : default(JsonValue);
                    if (status < 300) return new Answer { Json = json, Value = value };
                    return new Answer { Error = value["detail"].Text ?? $"{service} answered with the status {status}. Is that eegstream?" };
                }
            }
            catch (Exception error)
            {
                return new Answer { Error = $"No answer from eegstream at {service} ({error.Message}). Is it running?" };
            }
        }

        static HttpWebResponse Request(string method, string url, string body)
        {
            var request = WebRequest.CreateHttp(url);
            request.Method = method;
            request.Proxy = null;
            request.KeepAlive = request.AllowAutoRedirect = request.ServicePoint.Expect100Continue = false;
            request.Timeout = request.ReadWriteTimeout = 1000 * TimeoutSeconds;
            if (body != null)
            {
                request.ContentType = "application/json";
                using (var stream = new StreamWriter(request.GetRequestStream())) stream.Write(body);
            }
            try
            {
                return (HttpWebResponse)request.GetResponse();
            }
            catch (WebException refusal) when (refusal.Response != null)
            {
                return (HttpWebResponse)refusal.Response;
            }
        }
    }
}
