"""The two leagues. A job tunes one method on one problem, and the next runs it on every seed."""


use rule trials as trials_league with:
    input: session.inputs("trials_league")
    output: "<results>/league/runs/{problem}/{method}/tuning.json"
    params:
        trials=session.param("trials_league", "trials"),
        budget=session.param("trials_league", "trial_budget"),
    log: "<results>/logs/trials_league/{problem}/{method}.log"
    resources: mem_mb=1500, runtime=7, turns=1


use rule trials as trials_league_large with:
    input: session.inputs("trials_league_large")
    output: "<results>/league_large/runs/{problem}/{method}/tuning.json"
    params:
        trials=session.param("trials_league_large", "trials"),
        budget=session.param("trials_league_large", "trial_budget"),
    log: "<results>/logs/trials_league_large/{problem}/{method}.log"
    resources: mem_mb=1500, runtime=10, turns=1


use rule solve as solve_league with:
    input: session.inputs("solve_league")
    output:
        expand(
            "<results>/league/runs/{{problem}}/{{method}}/{kind}-{seed}.parquet",
            kind=["tuned", "default"],
            seed=suite.config["league"]["seeds"],
        ),
    params:
        parameters=session.param("solve_league", "parameters"),
        budget=session.param("solve_league", "budget"),
    log: "<results>/logs/solve_league/{problem}/{method}.log"
    resources: mem_mb=1500, runtime=3, turns=1
    priority: 0


use rule solve as solve_league_large with:
    input: session.inputs("solve_league_large")
    output:
        expand(
            "<results>/league_large/runs/{{problem}}/{{method}}/{kind}-{seed}.parquet",
            kind=["tuned", "default"],
            seed=suite.config["league_large"]["seeds"],
        ),
    params:
        parameters=session.param("solve_league_large", "parameters"),
        budget=session.param("solve_league_large", "budget"),
    log: "<results>/logs/solve_league_large/{problem}/{method}.log"
    priority: 0


rule score:
    """Judge every run of the small league by its reference."""
    input: session.inputs("score")
    output: "<results>/league/scores.parquet"
    params: tolerances=session.param("score", "tolerances")
    log: "<results>/logs/score.log"
    message: "Score the runs at the tolerances {params.tolerances}, into {output}"
    threads: 1
    resources: mem_mb=1000, runtime=10, turns=1
    run: session.run(rule, wildcards)


use rule score as score_large with:
    input: session.inputs("score_large")
    output: "<results>/league_large/scores.parquet"
    params: tolerances=session.param("score_large", "tolerances")
    log: "<results>/logs/score_large.log"


rule outsiders:
    """Time `minimize` and CVXPY on a problem."""
    input: session.inputs("outsiders")
    output: "<results>/outsiders/{problem}.json"
    params: seconds=session.param("outsiders", "seconds")
    log: "<results>/logs/outsiders/{problem}.log"
    message: "Time minimize and CVXPY on {wildcards.problem}, for {params.seconds} s each"
    threads: 1
    resources: mem_mb=6500, runtime=10, turns=1
    priority: 1
    run: session.run(rule, wildcards)
