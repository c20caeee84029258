"""What all rules share."""

RESULTS = str(session.study.results)


def planned(rule, name="{name}"):
    """An input function: the files that the plan gives a job of this rule."""
    return lambda wildcards: session.inputs(rule, name.format_map(dict(wildcards.items())))


onstart:
    session.start()


onsuccess:
    session.finish(complete=True)


onerror:
    session.finish(complete=False)
