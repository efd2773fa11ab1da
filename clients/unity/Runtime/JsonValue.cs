// Unity's JsonUtility reads neither null, nor a dictionary, nor a bare list, and the service sends all three.
using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Text;

namespace EegStream
{
    /// <summary>A piece of the service's JSON, as in status["model"]["name"].Text. What is missing reads as null.</summary>
    public struct JsonValue
    {
        readonly object value;

        internal JsonValue(object value) { this.value = value; }

        public JsonValue this[string key]
        {
            get
            {
                object member = null;
                (value as Dictionary<string, object>)?.TryGetValue(key, out member);
                return new JsonValue(member);
            }
        }

        public bool IsNull => value == null;
        public bool IsTrue => true.Equals(value);
        public string Text => value as string;
        public double? Number => value as double?;
        public int Count => (value as ICollection)?.Count ?? 0;

        /// <summary>The items of a list, or the values of an object.</summary>
        public JsonValue[] Items
        {
            get
            {
                var items = (value as Dictionary<string, object>)?.Values ?? value as IEnumerable<object>;
                return (items ?? new object[0]).Select(item => new JsonValue(item)).ToArray();
            }
        }

        /// <exception cref="FormatException">The text is not JSON.</exception>
        public static JsonValue Parse(string json) => new JsonValue(new Parser(json).Whole());

        public override string ToString() => Write(value);

        /// <summary>In ASCII, and the same in every locale.</summary>
        internal static string Write(object value)
        {
            if (value == null) return "null";
            if (value is bool) return (bool)value ? "true" : "false";
            if (value is string) return "\"" + string.Concat(((string)value).Select(Escape)) + "\"";
            var members = value as IDictionary;
            if (members != null) return "{" + string.Join(",", members.Keys.Cast<object>().Select(key => Write(key) + ":" + Write(members[key]))) + "}";
            var items = value as IEnumerable;
            if (items != null) return "[" + string.Join(",", items.Cast<object>().Select(Write)) + "]";
            return Convert.ToString(value, CultureInfo.InvariantCulture);
        }

        static string Escape(char c) => c < ' ' || c > '~' || c == '"' || c == '\\' ? "\\u" + ((int)c).ToString("x4") : c.ToString();

        sealed class Parser
        {
            const int MostDepth = 64;

            readonly string json;
            int at;

            public Parser(string json) { this.json = json; }

            public object Whole()
            {
                var whole = Value(0);
                SkipSpace();
                Require(at == json.Length);
                return whole;
            }

            object Value(int depth)
            {
                Require(depth < MostDepth);
                if (Take("null")) return null;
                if (Take("true")) return true;
                if (Take("false")) return false;
                if (Take("\"")) return RestOfText();
                if (Take("["))
                {
                    var items = new List<object>();
                    while (!Take("]"))
                    {
                        Require(items.Count == 0 || Take(","));
                        items.Add(Value(depth + 1));
                    }
                    return items;
                }
                if (Take("{"))
                {
                    var members = new Dictionary<string, object>();
                    while (!Take("}"))
                    {
                        Require((members.Count == 0 || Take(",")) && Take("\""));
                        var key = RestOfText();
                        Require(Take(":"));
                        members[key] = Value(depth + 1);
                    }
                    return members;
                }
                var start = at;
                while (at < json.Length && "+-.0123456789eE".IndexOf(json[at]) >= 0) at++;
                double number;
                Require(double.TryParse(json.Substring(start, at - start), NumberStyles.Float, CultureInfo.InvariantCulture, out number));
                return number;
            }

            string RestOfText()
            {
                var text = new StringBuilder();
                for (var c = Next(); c != '"'; c = Next()) text.Append(c == '\\' ? Escaped() : c);
                return text.ToString();
            }

            char Escaped()
            {
                var c = Next();
                if (c == 'u') return (char)int.Parse(new string(new[] { Next(), Next(), Next(), Next() }), NumberStyles.AllowHexSpecifier);
                var control = "bfnrt".IndexOf(c);
                return control < 0 ? c : "\b\f\n\r\t"[control];
            }

            char Next()
            {
                Require(at < json.Length);
                return json[at++];
            }

            bool Take(string word)
            {
                SkipSpace();
                if (string.CompareOrdinal(json, at, word, 0, word.Length) != 0) return false;
                at += word.Length;
                return true;
            }

            void SkipSpace()
            {
                while (at < json.Length && char.IsWhiteSpace(json[at])) at++;
            }

            void Require(bool holds)
            {
                if (!holds) throw new FormatException($"This is not JSON, from character {at} on.");
            }
        }
    }
}
