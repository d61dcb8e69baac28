"""BELBAC (Asadi Ghanbari, Heidari and Setayeshi 2012)."""

from collections.abc import Sequence

from belbench.models.emotional import OUTPUT_ERROR, OWN_ERROR, EmotionalLearner

RULES = {"prose": OUTPUT_ERROR, "printed": OWN_ERROR}


class BELBAC(EmotionalLearner):
    """Adaptive classifier based on brain emotional learning.

    With `rule="prose"`, dW = beta S (E - R), as the paper's text describes. With `"printed"`,
    dW = beta S (Eo - R), its equation 4, which feeds back positively and does not learn.
    `EmotionalLearner` has the other equations and parameters.
    """

    def __init__(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        relative_rate: float | Sequence[float] = 0.128,
        n_passes: int | Sequence[int] = 10,
        random_state: int | None = 0,
        rule: str = "prose",
        *,
        input_range: str | Sequence[str] = "given",
        average: bool = False,
        choose_by: str = "error",
    ) -> None:
        super().__init__(
            alpha,
            beta,
            relative_rate,
            n_passes,
            random_state,
            input_range=input_range,
            average=average,
            choose_by=choose_by,
        )
        self.rule = rule

    def _rule(self) -> int:
        if self.rule not in RULES:
            raise ValueError(f"rule must be 'prose' or 'printed', not {self.rule!r}.")
        return RULES[self.rule]
