usage:
  mandatory-flags:
    desc: Install commdyn in the environment that runs Snakemake (pip install .), as the Snakefile imports it.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
