// None of these is Serializable, or Unity would put an empty one in the place of null.
using System.Linq;

namespace EegStream
{
    /// <summary>One screen of the guided calibration. Showing Title, Text, Choices and Scales is enough.</summary>
    public sealed class GuideStep
    {
        public readonly int Id;
        /// <summary>contact, question, cue, rest, baseline, trial, rating, paused, training or outcome.</summary>
        public readonly string Kind;
        /// <summary>Tells the questions apart.</summary>
        public readonly string About;
        public readonly string Title, Text;
        /// <summary>The length of a step that ends by itself, and what was left of it when the service sent it.</summary>
        public readonly float? Seconds, SecondsLeft;
        /// <summary>What the player should feel, such as "fear", for a scene of your own.</summary>
        public readonly string Condition;
        /// <summary>text, cross or breath.</summary>
        public readonly string Visual;
        /// <summary>Names a scene that may replace the text, or null.</summary>
        public readonly string Media;
        /// <summary>Play a sound at this step's end, since the player's eyes are closed.</summary>
        public readonly bool Chime;
        public readonly GuideChoice[] Choices;
        public readonly GuideScale[] Scales;
        /// <summary>The trials and opening rests that are done, and those that are planned.</summary>
        public readonly int Done, Total;

        internal GuideStep(JsonValue guide)
        {
            var step = guide["step"];
            Id = (int)(step["id"].Number ?? 0);
            Kind = step["kind"].Text;
            About = step["about"].Text;
            Title = step["title"].Text;
            Text = step["text"].Text;
            Seconds = (float?)step["seconds"].Number;
            SecondsLeft = (float?)step["seconds_left"].Number;
            Condition = step["condition"].Text;
            Visual = step["visual"].Text;
            Media = step["media"].Text;
            Chime = step["chime"].IsTrue;
            Choices = step["choices"].Items.Select(choice => new GuideChoice(choice)).ToArray();
            Scales = step["scales"].Items.Select(scale => new GuideScale(scale)).ToArray();
            Done = (int)(guide["done"].Number ?? 0);
            Total = (int)(guide["total"].Number ?? 0);
        }
    }

    /// <summary>A button. Pass its Id to Commands.Answer.</summary>
    public sealed class GuideChoice
    {
        public readonly string Id, Label;

        internal GuideChoice(JsonValue choice)
        {
            Id = choice["id"].Text;
            Label = choice["label"].Text;
        }
    }

    /// <summary>A question for Commands.Rate: a number from Lowest to Highest, or one of Classes if that is not null.</summary>
    public sealed class GuideScale
    {
        public readonly string Target, Question, LowText, HighText;
        public readonly int Lowest, Highest;
        public readonly string[] Classes;

        internal GuideScale(JsonValue scale)
        {
            Target = scale["target"].Text;
            Question = scale["question"].Text;
            LowText = scale["low_text"].Text;
            HighText = scale["high_text"].Text;
            Lowest = (int)(scale["lowest"].Number ?? 0);
            Highest = (int)(scale["highest"].Number ?? 0);
            Classes = scale["classes"].IsNull ? null : scale["classes"].Items.Select(name => name.Text).ToArray();
        }
    }

    public sealed class GuideOutcome
    {
        /// <summary>A model went live. If not, Advice says what to do.</summary>
        public readonly bool Live;
        public readonly string Message, Advice;
        /// <summary>The scores, in words.</summary>
        public readonly string[] Details;

        internal GuideOutcome(JsonValue outcome)
        {
            Live = outcome["live"].IsTrue;
            Message = outcome["message"].Text;
            Advice = outcome["advice"].Text;
            Details = outcome["details"].Items.Select(line => line.Text).ToArray();
        }
    }
}
