"""A plan's longer sentences, which its page folds below the brief."""

from wardcast.report.plan.answer import answer_text


def in_full(plan):
    return " ".join(map(answer_text, plan._plans.locations))
