"""Figures, tables and reports. `params.module` is the module of `paper_figures` that makes each."""


rule figure:
    input: session.inputs("figure")
    output:
        report("<results>/{folder}/{figure}.png", category="{folder}", labels={"figure": "{figure}"}),
        "<results>/{folder}/{figure}.pdf",
    params: module=session.param("figure", "module")
    log: "<results>/logs/figure/{folder}/{figure}.log"
    message: "Draw {output} by paper_figures.{params.module}"
    threads: 1
    resources: mem_mb=1000, runtime=5, turns=1
    run: session.run(rule, wildcards)


rule table:
    input: session.inputs("table")
    output: multiext("<results>/{folder}/{table}", ".csv", ".md", ".tex")
    params: module=session.param("table", "module")
    log: "<results>/logs/table/{folder}/{table}.log"
    message: "Write {output} by paper_figures.{params.module}"
    threads: 1
    resources: mem_mb=1000, runtime=5, turns=1
    run: session.run(rule, wildcards)


rule page:
    input: session.inputs("page")
    output: "<results>/{page}.html"
    params: module=session.param("page", "module")
    log: "<results>/logs/page/{page}.log"
    message: "Write {output} by paper_figures.{params.module}"
    threads: 1
    resources: mem_mb=1000, runtime=5, turns=1
    run: session.run(rule, wildcards)
