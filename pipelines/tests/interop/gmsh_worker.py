"""Writes and reads MSH files with the Gmsh of the interpreter that runs it, since one process cannot load two versions.

Usage: gmsh_worker.py write PATH VERSION BINARY FEATURE SEED, or gmsh_worker.py read PATH... (prints JSON).
"""

import json
import random
import sys
from typing import Any

import gmsh

NAMES = ["p", "温度 é ß", "a'b", " lead", "50% #x", "back\\slash", "tab\there", "$EndNodeData", "n" * 100]


def build_geometry(rng: random.Random, feature: str) -> int:
    """Build a rectangle or a box, and return its dimension."""
    occ, mesh = gmsh.model.occ, gmsh.model.mesh
    width, dimension = rng.uniform(1, 1.5), rng.choice([2, 2, 3])
    occ.addRectangle(0, 0, 0, width, 1, tag=1)
    is_extruded = dimension == 3 and feature == "plain" and rng.random() < 0.7
    if dimension == 3:
        occ.extrude([(2, 1)], 0, 0, 1, numElements=[2] if is_extruded else [], recombine=is_extruded)
    point = occ.addPoint(0.4, 0.6, 0) if feature == "embedded" else None
    occ.synchronize()
    if point:
        mesh.embed(0, [point], 2, 1)
    if feature == "periodic":
        mesh.setPeriodic(1, [2], [4], [1, 0, 0, width, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    if (dimension == 2 or is_extruded) and rng.random() < 0.5:
        mesh.setRecombine(2, 1)
    mesh.setSize(gmsh.model.getEntities(0), rng.uniform(0.3, 0.5))
    return dimension


def add_groups(rng: random.Random, dimension: int) -> None:
    """Add groups that cover every entity, and some that overlap them or reverse their entities."""
    for group_dimension in range(dimension + 1):
        tags = [tag for _, tag in gmsh.model.getEntities(group_dimension)]
        gmsh.model.addPhysicalGroup(group_dimension, tags, name=f"{rng.choice(NAMES)} {group_dimension}")
        if rng.random() < 0.6:
            sign = rng.choice([1, -1]) if group_dimension in (1, 2) else 1
            gmsh.model.addPhysicalGroup(group_dimension, [sign * rng.choice(tags)])


def build_polytopes(rng: random.Random) -> None:
    """Build a pyramid on a pentagon: as its faces, and in half of the cases also as a polyhedron."""
    mesh = gmsh.model.mesh
    gmsh.model.addDiscreteEntity(2, 1)
    mesh.addNodes(2, 1, range(1, 7), [0, 0, 0, 1, 0, 0, 1.3, 1, 0, 0.5, 1.6, 0, -0.3, 1, 0, 0.5, 0.7, 1.5])
    base, sides = [5, 4, 3, 2, 1], [1, 2, 6, 2, 3, 6, 3, 4, 6, 4, 5, 6, 5, 1, 6]
    mesh.addElementsByType(1, 2, range(1, 6), sides)
    mesh.addPolygons(1, [6], base, [5])
    if rng.random() < 0.5:
        gmsh.model.addDiscreteEntity(3, 1)
        mesh.addPolyhedra(1, [7], [6], [5, 3, 3, 3, 3, 3], base + sides)


def append_views(rng: random.Random, path: str, dimension: int) -> None:
    """Append views to the file, for the numbers that the nodes and elements have in it."""
    gmsh.clear()
    gmsh.open(path)
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    gmsh.option.setNumber("PostProcessing.SaveInterpolationMatrices", 0)
    nodes = [int(tag) for tag in gmsh.model.mesh.getNodes()[0]]
    elements = [int(tag) for block in gmsh.model.mesh.getElements(dimension)[1] for tag in block]
    for name in rng.sample(NAMES, 3):
        kind, tags = rng.choice([("NodeData", nodes), ("NodeData", nodes[::2]), ("ElementData", elements)])
        view, component_count = gmsh.view.add(name), rng.choice([1, 3, 9])
        for step in range(rng.randint(1, 2)):
            values = [[rng.uniform(-1, 1) for _ in range(component_count)] for _ in tags]
            gmsh.view.addModelData(view, step, gmsh.model.getCurrent(), kind, tags, values, time=step / 4)
        gmsh.view.write(view, path, append=True)


def write_random_mesh(path: str, version: str, binary: str, feature: str, seed: str) -> None:
    rng, mesh = random.Random(seed), gmsh.model.mesh
    gmsh.option.setNumber("Mesh.MshFileVersion", float(version))
    gmsh.option.setNumber("Mesh.Binary", int(binary))
    if feature == "polytopes":
        build_polytopes(rng)
        gmsh.write(path)
        return
    dimension = build_geometry(rng, feature)
    if rng.random() < 0.8:
        add_groups(rng, dimension)
    mesh.generate(dimension)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", rng.randint(0, 1))
    has_prisms = 6 in mesh.getElementTypes()  # Gmsh 4 cannot attach views to prisms of order 3
    mesh.setOrder(rng.randint(1, 2 if has_prisms else 3))
    gmsh.option.setNumber("Mesh.SaveParametric", int(feature == "parametric"))
    if feature in ("partitioned", "overlaps"):
        gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", rng.randint(0, 1))
        mesh.partition(rng.randint(2, 3))
    if feature == "overlaps":
        mesh.createOverlaps(1)
    if feature == "edges":
        mesh.createEdges()
        mesh.createFaces()
    gmsh.write(path)
    if feature == "plain":
        append_views(rng, path, dimension)


def read_entity(dimension: int, tag: int) -> dict[str, Any]:
    model, mesh = gmsh.model, gmsh.model.mesh
    groups = model.getPhysicalGroupsForEntity(dimension, tag)
    return {
        "nodes": sorted(map(int, mesh.getNodes(dimension, tag)[0])),
        "elements": [
            [int(kind), list(map(int, tags)), list(map(int, nodes))]
            for kind, tags, nodes in zip(*mesh.getElements(dimension, tag), strict=True)
        ],
        "groups": sorted([int(group), model.getPhysicalName(dimension, group)] for group in groups),
        "boundary": list(map(int, model.getAdjacencies(dimension, tag)[1])),
        "embedded": [list(map(int, pair)) for pair in mesh.getEmbedded(dimension, tag)],
        "partitions": list(map(int, model.getPartitions(dimension, tag))),
        "polygons": [list(map(int, part)) for part in mesh.getPolygons(tag)] if has_polytopes(dimension, 2) else [],
        "polyhedra": [list(map(int, part)) for part in mesh.getPolyhedra(tag)] if has_polytopes(dimension, 3) else [],
    }


def read_periodic_links(entities: list[tuple[int, int]]) -> dict[str, Any]:
    """Return the master entity, the sorted node pairs and the affine transform of each periodic entity."""
    links = {}
    for entity in entities:
        master, nodes, master_nodes, affine = gmsh.model.mesh.getPeriodicNodes(*entity, includeHighOrderNodes=True)
        if master != entity[1]:
            pairs = sorted(zip(map(int, nodes), map(int, master_nodes), strict=True))
            links[str(entity)] = {"master": master, "pairs": pairs, "affine": list(affine)}
    return links


def has_polytopes(dimension: int, polytope_dimension: int) -> bool:
    return dimension == polytope_dimension and gmsh.GMSH_API_VERSION_MAJOR >= 5


def read_mesh(path: str) -> dict[str, Any]:
    gmsh.clear()
    gmsh.option.setNumber("Mesh.IgnorePeriodicity", 0)  # by default, Gmsh skips $Periodic in MSH 2.2
    gmsh.logger.start()
    gmsh.open(path)
    messages = [line for line in gmsh.logger.get() if line.startswith(("Warning", "Error"))]
    gmsh.logger.stop()
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    views: dict[str, list[Any]] = {}
    for view in gmsh.view.getTags():
        steps = views.setdefault(gmsh.view.option.getString(view, "Name"), [])
        for step in range(int(gmsh.view.option.getNumber(view, "NbTimeStep"))):
            kind, items, values, time, _ = gmsh.view.getModelData(view, step)
            steps.append([kind, time, {int(item): list(row) for item, row in zip(items, values, strict=True)}])
    # Gmsh builds these entities from $GhostElements and $Overlaps, which monge reports as left out.
    entities = [e for e in gmsh.model.getEntities() if not gmsh.model.getType(*e).startswith(("Ghost", "Overlap"))]
    return {
        "messages": messages,
        "nodes": {int(tag): list(coordinates[3 * i : 3 * i + 3]) for i, tag in enumerate(tags)},
        "entities": {str(entity): read_entity(*entity) for entity in entities},
        "periodic_links": read_periodic_links(entities),
        "views": views,
    }


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    if sys.argv[1] == "write":
        write_random_mesh(*sys.argv[2:])
    else:
        json.dump([read_mesh(path) for path in sys.argv[2:]], sys.stdout)
