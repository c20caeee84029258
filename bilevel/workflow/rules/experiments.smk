"""Problems, their references, and the runs of the paper's experiments."""


rule generate:
    input: planned("generate")
    output: RESULTS + "/problems/{name}.npz"
    log: RESULTS + "/logs/generate/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=5, turns=1
    priority: 2
    run: session.work(rule, wildcards.name, output, log[0])


rule certify:
    input: planned("certify")
    output: RESULTS + "/references/{name}.json"
    log: RESULTS + "/logs/certify/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    priority: 1
    run: session.work(rule, wildcards.name, output, log[0])


rule solve:
    input: planned("solve")
    output: RESULTS + "/runs/{name}.parquet"
    log: RESULTS + "/logs/solve/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    # The long runs go first, so that no core waits for one at the end.
    priority: lambda wildcards: int(wildcards.name.startswith(("text/", "rates/")))
    run: session.work(rule, wildcards.name, output, log[0])


rule bounds:
    input: planned("bounds", "bounds")
    output: RESULTS + "/runs/bounds.json"
    log: RESULTS + "/logs/bounds.log"
    threads: 1
    resources: mem_mb=500, runtime=10, turns=1
    priority: 1
    run: session.work(rule, "bounds", output, log[0])


rule describe:
    input: planned("describe", "methods")
    output: RESULTS + "/methods.json"
    log: RESULTS + "/logs/describe.log"
    threads: 1
    resources: mem_mb=500, runtime=10, turns=1
    run: session.work(rule, "methods", output, log[0])


rule trials:
    input: planned("trials")
    output: RESULTS + "/tuning/{name}.json"
    log: RESULTS + "/logs/trials/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=120, turns=1
    run: session.work(rule, wildcards.name, output, log[0])
