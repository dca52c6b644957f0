"""Which setting won, by how much, and whether that could be chance, in plain sentences."""

from cluster.experiments.analysis import Analysis
from cluster.experiments.wording import counted, listed, ratio_figure


def describe_verdict(analysis: Analysis) -> list[str]:
    """The first sentence is the headline. An experiment with one setting has no verdict."""
    labels = analysis.labels
    if len(labels) == 1:
        return []
    if not analysis.cases:
        return ["There is no winner, since the settings have no model on which they can be compared."]
    if not analysis.in_time.any():
        headline = f"There is no winner on time, since no setting solved anything within {analysis.horizon:g} s."
        return [headline, *_solved_more(analysis, None)]
    ranking, leaders = analysis.sample.ranking()
    within = f" within the first {analysis.horizon:g} s" if (analysis.solved & ~analysis.in_time).any() else ""
    if leaders > 1:
        tied = listed([labels[each] for each in sorted(ranking[:leaders])])
        return [f"There is no winner on time, since {tied} are equally fast{within}.", *_solved_more(analysis, None)]
    winner, *rivals = ranking
    undecided = [rival for rival in rivals if not analysis.sample.differ(winner, rival)]
    chance = "but its lead could be chance" if undecided else "and its lead is unlikely to be chance"
    return [
        f"The fastest setting{within} is {labels[winner]}, {chance}.",
        _margin(analysis, winner, rivals[0] if winner == analysis.baseline else analysis.baseline),
        *_evidence(analysis, winner, rivals, undecided),
        *_solved_more(analysis, winner),
        *_doubts(analysis, winner),
    ]


def _unit(analysis: Analysis) -> str:
    return "model" if len(set(analysis.models)) > 1 else "seed"


def _margin(analysis: Analysis, winner: int, rival: int) -> str:
    name = f"the {'baseline' if rival == analysis.baseline else 'runner-up'}, {analysis.labels[rival]},"
    ratio, sample = analysis.ratio(rival, winner), analysis.sample
    if ratio is None:
        return f"{name[0].upper()}{name[1:]} solved nothing within {analysis.horizon:g} s."
    margin = f"On average {name} takes {ratio_figure(ratio.value)} times as long"
    if sample.size == 1:
        return f"{margin}."
    return f"{margin}, and it is slower on {sample.wins(winner, rival):,} of {counted(sample.size, _unit(analysis))}."


def _evidence(analysis: Analysis, winner: int, rivals: list[int], undecided: list[int]) -> list[str]:
    sample, unit, sentences = analysis.sample, _unit(analysis), []
    if sample.size < sample.least_size:
        sentences.append(
            f"To rule out chance among {len(analysis.labels):,} settings takes at least {sample.least_size} {unit}s, "
            f"and this comparison has {sample.size}."
        )
    elif undecided and len(undecided) < len(rivals):
        clear = [analysis.labels[rival] for rival in rivals if rival not in undecided]
        close = [analysis.labels[rival] for rival in undecided]
        sentences.append(f"The winner is clearly faster than {listed(clear)}, but not than {listed(close)}.")
    if unit == "seed":
        sentences.append("One model says nothing about others.")
    elif undecided and len(analysis.cases) > sample.size:
        if all(analysis.sample_of_cases.differ(winner, rival) for rival in rivals):
            sentences.append("Other seeds are unlikely to change the winner on these models, but other models might.")
    return sentences


def _solved_more(analysis: Analysis, winner: int | None) -> list[str]:
    counts = [score.solved for score in analysis.scores]
    if max(counts) == (min(counts) if winner is None else counts[winner]):
        return []
    names = listed([label for label, count in zip(analysis.labels, counts, strict=True) if count == max(counts)])
    against = "" if winner is None else f", against the winner's {counts[winner]:,}"
    return [f"The most runs were solved by {names}: {max(counts):,} of {len(analysis.cases):,}{against}."]


def _doubts(analysis: Analysis, winner: int) -> list[str]:
    count = sum(run.setting is analysis.plan.settings[winner] for run in analysis.flagged)
    return [f"The winner's answer is contradicted in {counted(count, 'run')}, so it may be wrong."] if count else []
