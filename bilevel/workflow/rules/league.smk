"""The league's runs and their scores."""


rule play:
    input: planned("play")
    output:
        RESULTS + "/league/runs/{name}/tuning.json",
        expand(
            RESULTS + "/league/runs/{{name}}/{kind}-{seed}.parquet",
            kind=["default", "tuned"],
            seed=session.study.config["league"]["seeds"],
        ),
    log: RESULTS + "/logs/play/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    run: session.work(rule, wildcards.name, output, log[0])


rule score:
    input: planned("score", "scores")
    output: RESULTS + "/league/scores.parquet"
    log: RESULTS + "/logs/score.log"
    threads: 1
    resources: mem_mb=1000, runtime=10, turns=1
    run: session.work(rule, "scores", output, log[0])
