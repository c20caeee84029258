"""The runs of the two leagues, and their scores."""


def runs_in(league):
    folder, seeds = f"{RESULTS}/{league}/runs/{{name}}", session.study.config[league]["seeds"]
    runs = [f"{folder}/{kind}-{seed}.parquet" for kind in ("default", "tuned") for seed in seeds]
    return [f"{folder}/tuning.json", *runs]


rule play:
    input: planned("play")
    output: runs_in("league")
    log: RESULTS + "/logs/play/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=10, turns=1
    run: session.work(rule, wildcards.name, output, log[0])


rule play_large:
    input: planned("play", "large/{name}")
    output: runs_in("league_large")
    log: RESULTS + "/logs/play/large/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=20, turns=1
    run: session.work("play", f"large/{wildcards.name}", output, log[0])


rule score:
    input: planned("score", "scores")
    output: RESULTS + "/league/scores.parquet"
    log: RESULTS + "/logs/score.log"
    threads: 1
    resources: mem_mb=1000, runtime=10, turns=1
    run: session.work(rule, "scores", output, log[0])


rule score_large:
    input: planned("score", "large/scores")
    output: RESULTS + "/league_large/scores.parquet"
    log: RESULTS + "/logs/score_large.log"
    threads: 1
    resources: mem_mb=1000, runtime=10, turns=1
    run: session.work("score", "large/scores", output, log[0])


rule outsiders:
    input: planned("outsiders")
    output: RESULTS + "/outsiders/{name}.json"
    log: RESULTS + "/logs/outsiders/{name}.log"
    threads: 1
    resources: mem_mb=6500, runtime=10, turns=1
    priority: 1
    run: session.work(rule, wildcards.name, output, log[0])
