"""The probability that each age is the mode."""

from functools import partial

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.mode_distribution.models import ModeDistributionResult
from lifemode.core.presentation.choices import choice_title
from lifemode.core.presentation.figures import Plot, marks
from lifemode.core.presentation.figures.canvas import BLUE, Canvas
from lifemode.core.presentation.figures.modal_ages import AGE, TITLE, ages_shown
from lifemode.core.presentation.wording import level_of, table_label

_PALE = "#b9c4cc"


def of_table(result: ModeDistributionResult, canvas: Canvas) -> None:
    canvas.heading(TITLE, table_label(result.table, 60))
    [axes] = canvas.grid()
    span = ages_shown([result])
    shown = [a for a in result.ages if a.age in span]
    colours = [BLUE if a.age in result.credible_set else _PALE for a in shown]
    shares = [a.probability for a in shown]
    bars = axes.bar([a.age for a in shown], shares, 0.85, color=colours)
    if len(span) <= 22:
        axes.bar_label(bars, [f"{p:.1%}" * (p >= 0.0005) for p in shares], size=7, padding=2)
    canvas.key_patch(f"The fewest ages that hold {level_of(result.method)}", color=BLUE)
    canvas.key_patch("Other ages", color=_PALE)
    axes.set(xlabel=AGE, ylabel="Probability")
    axes.grid(visible=False, axis="x")
    axes.margins(y=0.08)
    marks.percentages(axes)
    marks.whole_ticks(axes, most=22)
    options = result.method.model_dump()
    canvas.note(
        f"{result.deaths:,.0f} deaths from age {options['from_age']}, by "
        f"{choice_title('basis', options['basis']).lower()}. "
        f"Ages {result.method.open_age:g}+ are left out."
    )


def plots(answer: Answer[ModeDistributionResult]) -> dict[str, Plot]:
    result = answer.result
    return {
        "mode_probabilities": Plot(partial(of_table, result), title="The probability of each age")
    }
