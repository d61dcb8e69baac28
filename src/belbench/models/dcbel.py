"""DCBEL (Razavi and Ebadati 2015)."""

from belbench.models.emotional import AMYGDALA_EXCESS, EmotionalLearner


class DCBEL(EmotionalLearner):
    """Dynamic classifier based on brain emotional learning.

    The orbitofrontal cortex learns to cancel what the amygdala gives beyond the reward:
    dW = beta S (max(Ea - R, 0) - Eo). `EmotionalLearner` has the other equations and the
    parameters.
    """

    def _rule(self) -> int:
        return AMYGDALA_EXCESS
