from tests.api.calls import INSTANCES, add

fit = add("life.fit", times=[3, 5, 9], failed=[1, 1, 0], entry=[0, 1, 0], counts=[1, 2, 1])
INSTANCES["replacement.Fit"] = fit
