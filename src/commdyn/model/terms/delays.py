"""A group's effect on itself from two and more steps back."""

from commdyn.model.terms.feedback import Feedback, density_form

DELAYS = Feedback(
    name="G_delayed",
    delays=lambda model: range(2, model.delays + 1),
    form=density_form,
    subject="the delayed effects",
    phrase=lambda model: f"each group's own abundance up to {model.delays} steps back",
    account="With delays, G z[t−1] gained the terms g[i,k] z[i,t−k] for k from 2, with a group taken to have been at "
    "its first abundance before a stretch of the series opened. They counted as self-regulation, h was summed over "
    "the delays, and stability was that of the companion matrix.",
    dimension="delay",
)
