"""One lot-sizing model, written for each tool. A builder takes arrays and gives a loaded `Highs`.

Each tool is a function that makes its imports and returns its builder, so that imports are not timed.
"""

from pathlib import Path

import highspy
import numpy as np

BY_LINK = ("unit_time", "setup_time", "setup_cost", "unit_cost")


def plant(items, machines, periods, links=None):
    """With `links` machines for each item, the data by item and machine lie along the list `Links`."""
    rng = np.random.default_rng(0)
    pairs = (items * links,) if links else (items, machines)
    data = {
        "Items": items,
        "Machines": machines,
        "Periods": periods,
        "demand": rng.uniform(0, 200, (items, periods)),
        "capacity": rng.uniform(150, 200, (machines, periods)) * items / machines + 100,
        "unit_time": rng.uniform(0.5, 1.5, pairs),
        "setup_time": rng.uniform(10, 50, pairs),
        "setup_cost": rng.uniform(200, 1000, pairs),
        "unit_cost": rng.uniform(1, 3, pairs),
        "holding_cost": rng.uniform(1, 5, items),
        "backlog_cost": rng.uniform(20, 50, items),
    }
    if links:
        item = np.repeat(np.arange(items), links)
        machine = (rng.integers(machines, size=items)[item] + np.tile(np.arange(links), items)) % machines
        data["Links"] = np.column_stack([item, machine]) + 1
    return data


def with_lotsmith(model):
    from lotsmith import load

    return lambda data: load(Path(__file__).with_name(f"{model}.lot")).build(data).to_highs()


def with_linopy(model):
    import linopy
    import pandas as pd
    import xarray as xr

    def build(data):
        items, machines, periods = (
            pd.RangeIndex(data[name], name=name) for name in ("Items", "Machines", "Periods")
        )
        capacity = xr.DataArray(data["capacity"], [machines, periods])
        if model == "sparse":
            links = [pd.RangeIndex(len(data["Links"]), name="Links")]
            item, machine = (
                xr.DataArray(codes - 1, links, name=name)
                for codes, name in zip(data["Links"].T, ("Items", "Machines"), strict=True)
            )
            available = capacity.isel(Machines=machine).drop_vars("Machines")
        else:
            links, available = [items, machines], capacity
        unit_time, setup_time, setup_cost, unit_cost = (xr.DataArray(data[name], links) for name in BY_LINK)
        holding, late = (xr.DataArray(data[name], [items]) for name in ("holding_cost", "backlog_cost"))

        m = linopy.Model()
        make = m.add_variables(lower=0, coords=[*links, periods], name="make")
        setup = m.add_variables(binary=True, coords=[*links, periods], name="setup")
        stock = m.add_variables(lower=0, coords=[items, periods], name="stock")
        backlog = m.add_variables(lower=0, coords=[items, periods], name="backlog")
        load = unit_time * make + setup_time * setup
        if model == "sparse":
            made, load = make.groupby(item).sum(), load.groupby(machine).sum()
        else:
            made, load = make.sum("Machines"), load.sum("Items")
        carried = stock.shift(Periods=1).fillna(0) - backlog.shift(Periods=1).fillna(0)
        m.add_constraints(carried + made - stock + backlog == xr.DataArray(data["demand"], [items, periods]))
        m.add_constraints(make - available / unit_time * setup <= 0)
        m.add_constraints(load <= capacity)
        m.add_objective(
            (setup_cost * setup + unit_cost * make).sum() + (holding * stock + late * backlog).sum()
        )
        return m.to_highspy(set_names=False)  # Names would cost linopy time, and the others pass none.

    return build


def with_numpy(model):
    from scipy.sparse import coo_array

    def build(data):
        items, machines, periods = data["Items"], data["Machines"], data["Periods"]
        if model == "sparse":
            item, machine = data["Links"].T - 1
        else:
            item, machine = np.divmod(np.arange(items * machines), machines)
        unit_time, setup_time, setup_cost, unit_cost = (data[name].reshape(-1, 1) for name in BY_LINK)
        lots, cells, slots = len(item) * periods, items * periods, machines * periods
        make = np.arange(lots, dtype=np.int32).reshape(-1, periods)
        cell = np.arange(cells, dtype=np.int32).reshape(-1, periods)
        setup, stock, backlog = make + lots, cell + 2 * lots, cell + 2 * lots + cells
        slot = np.arange(slots, dtype=np.int32).reshape(-1, periods)[machine] + cells + lots
        entries = [
            (cell[item], make, 1.0),
            (cell, stock, -1.0),
            (cell, backlog, 1.0),
            (cell[:, 1:], stock[:, :-1], 1.0),
            (cell[:, 1:], backlog[:, :-1], -1.0),
            (make + cells, make, 1.0),
            (make + cells, setup, -data["capacity"][machine] / unit_time),
            (slot, make, unit_time),
            (slot, setup, setup_time),
        ]
        rows, columns, values = (
            np.concatenate([np.broadcast_to(entry[k], entry[0].shape).ravel() for entry in entries])
            for k in range(3)
        )
        shape = cells + lots + slots, 2 * (lots + cells)
        matrix = coo_array((values, (rows, columns)), shape).tocsc()
        del entries, rows, columns, values
        costs = [unit_cost.ravel(), setup_cost.ravel(), data["holding_cost"], data["backlog_cost"]]
        integer = np.zeros(shape[1], dtype=np.int32)
        integer[lots : 2 * lots] = 1
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.passModel(
            *(shape[1], shape[0], matrix.nnz),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
            np.repeat(np.concatenate(costs), periods),
            *(np.zeros(shape[1]), np.where(integer, 1.0, np.inf)),
            np.concatenate([data["demand"].ravel(), np.full(lots + slots, -np.inf)]),
            np.concatenate([data["demand"].ravel(), np.zeros(lots), data["capacity"].ravel()]),
            *(matrix.indptr, matrix.indices, matrix.data, integer),
        )
        return highs

    return build


TOOLS = {"lotsmith": with_lotsmith, "linopy": with_linopy, "numpy": with_numpy}
