"""Problems, their references, and the runs of a study."""


rule generate:
    """Make a problem's data."""
    input: session.inputs("generate")
    output: "<results>/problems/{problem}.npz"
    params: entry=session.param("generate", "entry")
    log: "<results>/logs/generate/{problem}.log"
    message: "Generate {wildcards.problem} from {params.entry}"
    threads: 1
    resources: mem_mb=1500, runtime=5, turns=1
    priority: 2
    run: session.run(rule, wildcards)


rule certify:
    """Bracket a problem's optima and its frontier."""
    input: session.inputs("certify")
    output: "<results>/references/{problem}.json"
    params: sharpness=session.param("certify", "sharpness")
    log: "<results>/logs/certify/{problem}.log"
    message: "Certify {wildcards.problem}"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    priority: 1
    run: session.run(rule, wildcards)


rule trials:
    """Tune a method on a problem."""
    input: session.inputs("trials")
    output: "<results>/tuning/{problem}/{method}.json"
    params: trials=session.param("trials", "trials"), budget=session.param("trials", "trial_budget")
    log: "<results>/logs/trials/{problem}/{method}.log"
    message: "Tune {wildcards.method} on {wildcards.problem}: {params.trials} trials of {params.budget}"
    threads: 1
    resources: mem_mb=1500, runtime=120, turns=1
    run: session.run(rule, wildcards)


rule solve:
    """Run a method on a problem."""
    input: session.inputs("solve")
    output: "<results>/runs/{study}/{problem}/{method}.parquet"
    params: parameters=session.param("solve", "parameters"), budget=session.param("solve", "budget")
    log: "<results>/logs/solve/{study}/{problem}/{method}.log"
    message: "Run {wildcards.method} on {wildcards.problem} with {params.parameters} for {params.budget}"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    # The paper's long runs go first, so that no core waits for one at the end.
    priority: lambda wildcards: int(wildcards.study.startswith(("text", "rates")))
    run: session.run(rule, wildcards)


rule describe:
    """Ask each method for its label, its citation and its needs."""
    input: session.inputs("describe")
    output: "<results>/methods.json"
    log: "<results>/logs/describe.log"
    message: "Describe the methods"
    threads: 1
    resources: mem_mb=500, runtime=10, turns=1
    priority: 1
    run: session.run(rule, wildcards)
