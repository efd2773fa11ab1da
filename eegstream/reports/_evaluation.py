"""An evaluation as one self-contained HTML page."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np
from scipy import stats

from eegstream import __version__
from eegstream._arrays import FloatArray
from eegstream.dsp._spectra import Band
from eegstream.reports._charts import confidence_chart, interval_bar, scalp_map, spectra_chart
from eegstream.reports._page import page, table
from eegstream.training._evaluate import Evaluation
from eegstream.training._insights import Insights
from eegstream.training._scores import Score

_SHOWN_PAIRS = 10
_PROBED = {
    "eyes": "blinks, glances and slow drift",
    "muscle": "power from 25 Hz up",
    "rhythms": "power from 5 to 20 Hz, which still holds a little of both",
}


def render_report(evaluation: Evaluation, trial_list: Path | str, subject: str | int | None = None) -> str:
    plan = evaluation.plan
    held_out = {"trial": "whole trials held out", "subject": "whole people held out", "windows": "windows shuffled"}
    held_out["session"] = "whole sessions held out" + f" (refresh {plan.refresh})" * bool(plan.refresh)
    warnings = ["SIMULATED EEG: these scores say nothing about real people."] * evaluation.simulated
    explanation = "<br>".join(map(escape, evaluation.explanation))
    sections = [
        _origin(evaluation, trial_list, subject),
        f'<p class="note">{plan.recipe.window:g} s windows every {plan.hop:g} s, {held_out[plan.split]}; '
        f"{evaluation.coverage:.0%} of the windows were valid and scored.</p>",
        *(f'<p class="warning">{escape(text)}</p>' for text in warnings + evaluation.warnings),
        f'<p class="verdict">{explanation}</p>',
        _people(evaluation),
        _confidence(evaluation),
        _listens_to(evaluation.insights),
        _confusion(evaluation.overall),
        _spectra(evaluation.insights),
        _maps(evaluation.insights),
        _pairs(evaluation.insights),
    ]
    return page(f"{plan.recipe.name}: {plan.target}", sections)


def _origin(evaluation: Evaluation, trial_list: Path | str, subject: str | int | None) -> str:
    facts = {
        "Trial list": f"{trial_list}{f', only {subject}' if subject else ''}",
        "Channels": ", ".join(evaluation.channels),
        "Recipe": evaluation.plan.recipe.name,
        "Version": f"eegstream {__version__}",
    }
    return f"<p>{'<br>'.join(f'<b>{name}:</b> {escape(text)}' for name, text in facts.items())}</p>"


def _section(title: str, note: str, body: str) -> str:
    return f'<h2>{title}</h2><p class="note">{note}</p><div class="scroll">{body}</div>'


def _people(evaluation: Evaluation) -> str:
    classify = bool(evaluation.overall.classes)
    rows = []
    for name, score in [("Everyone", evaluation.overall), *evaluation.subjects.items()]:
        if isinstance(score, str):
            rows.append([escape(name), "", escape(score), "", "", "", ""])
            continue
        bar = interval_bar(score, 1 if classify else 8)
        p_value = "" if score.inflated else f"{score.p_value:.2g}"
        own = evaluation.overall_reliability if score is evaluation.overall else evaluation.reliability.get(name)
        sure = f"{own.sure.mean():.0%} ({own.sure_accuracy:.0%})" if own and own.sure.any() else "never"
        rows.append([escape(name), f"{score.value:.3f}", bar, str(score.n_trials), p_value, score.verdict_text, sure])
    measure, axis = ("Balanced accuracy", "0 to 1") if classify else ("Mean absolute error", "0 to 8")
    note = "The dot is the score, the bar its 95% interval over trials, and the tick what guessing gives."
    header = ["Person", measure, axis, "Trials", "p", "Verdict", "Sure (right)"]
    return _section("Scores per person", note, table(header, rows))


def _confidence(evaluation: Evaluation) -> str:
    if (reliability := evaluation.overall_reliability) is None:
        return ""
    note = (
        "A game acts on sure labels. Each window was judged by a verdict and thresholds that were fitted without its "
        "trial. Dots on the dashed line mean that a stated confidence came true; above it, the model was modest."
    )
    curve = reliability.curve()
    return _section("Confidence", note, confidence_chart(curve)) if curve else ""


def _listens_to(insights: Sequence[Insights]) -> str:
    rows = [
        [f"{name.capitalize()} alone", f"{np.mean(found):.3f}", what]
        for name, what in _PROBED.items()
        if (found := [each.listens_to[name] for each in insights if name in each.listens_to])
    ]
    note = (
        "What one part of the signal achieves by itself, with whole trials held out, or whole people if they share a "
        "model. Where eyes or muscle come close to the model's score, it may be reading them and not the brain."
    )
    return _section("What it listens to", note, table(["", "Balanced accuracy", "Reads"], rows)) if rows else ""


def _confusion(score: Score) -> str:
    if not score.classes:
        return ""
    names = list(map(escape, score.classes))
    rows = [
        [f"<b>{name}</b>", *(f"{count} ({count / max(1, row.sum()):.0%})" for count in row)]
        for name, row in zip(names, score.confusion, strict=True)
    ]
    note = "Windows by their true class (rows) and the predicted one (columns)."
    return _section("Confusion" + " (inflated)" * score.inflated, note, table(["", *names], rows))


def _spectra(insights: Sequence[Insights]) -> str:
    curves: dict[str, list[FloatArray]] = defaultdict(list)
    for each in insights:
        for name, curve in each.spectra.items():
            curves[name].append(curve)
    shortest = min(len(curve) for found in curves.values() for curve in found)
    means = {name: np.mean([curve[:shortest] for curve in found], axis=0) for name, found in sorted(curves.items())}
    return _section("Spectra", "Power per class, averaged over people and channels.", spectra_chart(means))


def _maps(insights: Sequence[Insights]) -> str:
    weights: dict[Band, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for each in insights:
        for band, pattern in each.patterns.items():
            for name, weight in pattern.items():
                weights[band][name].append(weight)
    maps = [
        scalp_map({name: float(np.mean(values)) for name, values in pattern.items()}, f"{low:g}-{high:g} Hz")
        for (low, high), pattern in weights.items()
    ]
    note = "The strength of the first left and right pattern, fitted on all trials and averaged over people. "
    return _section("ASP scalp maps", note + "Darker is stronger; the nose is up.", "".join(maps)) if maps else ""


def _pairs(insights: Sequence[Insights]) -> str:
    """Values and ratings are centred within each person, so that differences between people do not count."""
    pooled: dict[str, list[FloatArray]] = defaultdict(list)
    for each in insights:
        for name, values in each.asymmetries.items():
            both = np.column_stack((values, each.ratings))[np.isfinite(values)]
            if len(both) > 1:
                pooled[name].append(both - both.mean(axis=0))
    found = []
    for name, parts in pooled.items():
        both = np.vstack(parts)
        freedom = len(both) - len(parts) - 1
        if freedom > 0 and both.std(axis=0).all():
            r = float(stats.pearsonr(both[:, 0], both[:, 1]).statistic)
            p_value = 2 * stats.t.sf(abs(r) * np.sqrt(freedom / max(1 - r * r, 1e-12)), freedom)
            found.append((name, r, min(1.0, float(p_value) * len(pooled))))
    best = sorted(found, key=lambda entry: -abs(entry[1]))[:_SHOWN_PAIRS]
    listed = table(["Left - right", "r", "Corrected p"], ([escape(n), f"{r:+.2f}", f"{p:.2g}"] for n, r, p in best))
    note = f"Pearson correlation with the rating over trials, Bonferroni-corrected for {len(pooled)} pairs."
    return _section("Best-correlated channel pairs", note, listed) if best else ""
