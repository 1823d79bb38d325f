# Work orders of five mining excavators, from Hodkiewicz and Ho, "Cleaning historical maintenance work order
# data for reliability analysis" (2016): nestor/datasets/excavators.csv of github.com/usnistgov/nestor at 5f63fc5.
#
#   safemon import project.yaml excavators.csv --map mapping.yaml --skip-bad
#
# One row has a stray comma that shifts its cells. A filter such as `where: PMType == 'PM01'` would drop it in
# silence, so every known order type is listed: the row is then reported, and --skip-bad records it as rejected.
# Counting every repair as a dangerous failure is this example's choice.
fields:
  type:
    from: PMType
    values: {PM01: failure, PM02: ignore, PM04: ignore, PM05: ignore, PM06: ignore, PM13: ignore}
  asset: {from: Asset}
  time: {from: BscStartDate}
  component: {from: "concat('excavator-', Asset)"}
  mode: DD
  note: {from: OriginalShorttext}

# The file holds no operating hours, so these are calendar hours: from each machine's first order to its
# last, both days included. The resulting rates check an import; they are not true failure rates.
once:
  - {type: exposure, asset: A, component: excavator-A, since: 2003-12-05, time: 2008-12-09, hours: 1831 days}
  - {type: exposure, asset: B, component: excavator-B, since: 2001-07-05, time: 2005-09-11, hours: 1529 days}
  - {type: exposure, asset: C, component: excavator-C, since: 2003-07-01, time: 2012-12-14, hours: 3454 days}
  - {type: exposure, asset: D, component: excavator-D, since: 2003-06-29, time: 2011-10-19, hours: 3034 days}
  - {type: exposure, asset: E, component: excavator-E, since: 2006-02-17, time: 2011-12-02, hours: 2114 days}
