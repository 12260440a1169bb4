"""Channels, networks and FU maps, which hang from a recording or a group alike."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from scalpgraph import __version__
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.queries.graph.layouts import layout_id, read_layout
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.ids import child_id
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.settings import METHODS, Bands, UnitSettings

_READ_NETWORKS = """
UNWIND $ids AS sgid
MATCH (network:Network {sgid: sgid})<-[:HAS_NETWORK]-()-[:USES]->(layout)
RETURN sgid, layout.sgid AS layout,
       network {.values, .n_segments, .band, .measure, .ceiling} AS network
"""
_READ_MAPS = """
UNWIND $ids AS sgid
MATCH (map:FUMap {sgid: sgid})
RETURN sgid, map {.labels, .threshold, .link_threshold, .exact} AS map
"""
_READ_MEANS = """
UNWIND $ids AS sgid
MATCH (:Recording {sgid: sgid})-[:HAS_NETWORK]->(network {measure: 'coherence'})
RETURN sgid, collect([network.band, network.mean]) AS means
"""
_SHARED_THRESHOLD = """
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->()
      -[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {preset: 'auto'})
RETURN map.threshold AS threshold LIMIT 1
"""
_LACKING_MAPS = """
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->(subject)-[:HAS_RECORDING]->(recording)
WHERE COUNT { (recording)-[:HAS_NETWORK]->()-[:HAS_MAP]->({rule: $rule}) }
      < $per_band * size(recording.bands)
RETURN recording.sgid AS sgid, subject.id AS subject
"""
_STORED_MAPS = "UNWIND $ids AS sgid MATCH (:FUMap {sgid: sgid}) RETURN sgid"


def network_id(owner: str, band: str, measure: str = "coherence") -> str:
    """The `sgid` of a network of the recording or group whose `sgid` is `owner`."""
    return child_id(owner, band, measure)


def map_id(owner: str, band: str, settings: UnitSettings) -> str:
    """The `sgid` of an FU map of the recording or group whose `sgid` is `owner`."""
    return child_id(network_id(owner, band), settings.method, settings.rule)


def edge_key(network: Network) -> str:
    """The property of COHERENT_WITH that holds this network: alpha, or alpha_wpli."""
    return f"{network.band}" + ("" if network.measure == "coherence" else f"_{network.measure}")


def add_networks(
    graph: Subgraph,
    owner: int,
    owner_id: str,
    networks: Sequence[Network],
    maps: Iterable[FUMap],
    bands: Bands | None = None,
) -> list[int]:
    """Hang channels, coherence edges, `networks` and `maps` from a new recording or group.

    The networks share one layout, which `ensure_layout` must store first. `bands` gives their
    limits in Hz. Returns the channels' handles.
    """
    layout = networks[0].layout
    channels = np.array(_add_channels(graph, owner, layout))
    pairs = np.triu_indices(len(layout), 1)
    packed = {edge_key(network): network.values[pairs] for network in networks}
    graph.edges("COHERENT_WITH", channels[pairs[0]], channels[pairs[1]], **packed)
    handles = {}
    for network in networks:
        low, high = (bands or {}).get(str(network.band), (None, None))
        handles[network.band, network.measure] = graph.node(
            "Network",
            sgid=network_id(owner_id, str(network.band), network.measure),
            band=network.band,
            low=low,
            high=high,
            measure=network.measure,
            n_segments=network.n_segments,
            ceiling=network.ceiling,
            mean=network.mean,
            values=packed[edge_key(network)],
        )
    graph.edges("HAS_NETWORK", owner, list(handles.values()))
    for fu_map in maps:
        parent = handles[fu_map.network.band, "coherence"]
        _add_map(graph, parent, owner_id, channels.tolist(), fu_map)
    return list(channels.tolist())


@dataclass(frozen=True)
class NewMap:
    """An FU map of a stored recording, ready to be written."""

    recording: str
    fu_map: FUMap

    @property
    def sgid(self) -> str:
        return map_id(self.recording, str(self.fu_map.network.band), self.fu_map.settings)


def write_maps(tx: Transaction, maps: Sequence[NewMap]) -> None:
    """Store those of `maps` that are not there yet."""
    stored = stored_map_ids(tx, [new.sgid for new in maps])
    graph = Subgraph()
    for sgid, new in {new.sgid: new for new in maps}.items():
        if sgid not in stored:
            network = new.fu_map.network
            parent = graph.find("Network", network_id(new.recording, str(network.band)))
            count = len(network.layout)
            channels = graph.find_children("Recording", new.recording, "HAS_CHANNEL", count)
            _add_map(graph, parent, new.recording, channels, new.fu_map)
    graph.write(tx)


def stored_map_ids(reader: Store | Transaction, sgids: Sequence[str]) -> set[str]:
    """Those of `sgids` that name a stored map."""
    return {row["sgid"] for row in reader.read(_STORED_MAPS, ids=list(sgids))}


def read_shared_threshold(reader: Store | Transaction, study: str, band: str) -> float | None:
    """The threshold of a study's maps of a band under the preset "auto", if it has any."""
    rows = reader.read(_SHARED_THRESHOLD, study=study, band=band)
    return rows[0]["threshold"] if rows else None


def lacking_maps(store: Store, study: str, rule: str) -> dict[str, str]:
    """The recordings that lack a band's or a method's map under a rule: by `sgid`, the subject."""
    rows = store.read(_LACKING_MAPS, study=study, rule=rule, per_band=len(METHODS))
    return {row["sgid"]: row["subject"] for row in rows}


def read_networks(store: Store, sgids: Sequence[str]) -> dict[str, Network]:
    """The stored ones among these networks, by `sgid`."""
    networks = {}
    for row in store.read(_READ_NETWORKS, ids=list(sgids)):
        layout = read_layout(store, row["layout"])
        values = np.zeros((len(layout), len(layout)))
        values[np.triu_indices(len(layout), 1)] = row["network"].pop("values")
        networks[row["sgid"]] = Network(layout, values + values.T, **row["network"])
    return networks


def read_mean_coherence(store: Store, sgids: Sequence[str]) -> dict[str, dict[str, float]]:
    """By the `sgid` of each of these recordings, its mean coherence per band."""
    return {row["sgid"]: dict(row["means"]) for row in store.read(_READ_MEANS, ids=list(sgids))}


def read_partitions(store: Store, sgids: Sequence[str]) -> dict[str, Row]:
    """What `restore_map` needs of the stored ones among these maps, by `sgid`."""
    return {row["sgid"]: row["map"] for row in store.read(_READ_MAPS, ids=list(sgids))}


def partition_of(fu_map: FUMap) -> Row:
    """What `restore_map` needs of a map."""
    names = ("labels", "threshold", "link_threshold", "exact")
    return {name: getattr(fu_map, name) for name in names}


def restore_map(
    stored: Row, network: Network, settings: UnitSettings, link_network: Network | None
) -> FUMap:
    """A stored map, put together again with its networks."""
    if settings.ceiling is not None:
        network = replace(network, ceiling=settings.ceiling)
    return FUMap(network, settings, link_network=link_network, **stored)


def _add_channels(graph: Subgraph, owner: int, layout: Layout) -> list[int]:
    sgid = layout_id(layout)
    channels = graph.nodes("Channel", ({"name": name} for name in layout.names))
    graph.edge("USES", owner, graph.find("Layout", sgid))
    graph.edges("HAS_CHANNEL", owner, channels)
    graph.edges("AT", channels, graph.find_children("Layout", sgid, "HAS_ELECTRODE", len(layout)))
    return channels


def _add_map(
    graph: Subgraph, network: int, owner_id: str, channels: Sequence[int], fu_map: FUMap
) -> None:
    applied = {
        "threshold": fu_map.threshold,
        "shared_threshold": None,
        "link_threshold": fu_map.link_threshold,
        "ceiling": fu_map.network.ceiling,
        "density": fu_map.settings.density and float(fu_map.settings.density),
        "min_size": int(fu_map.settings.min_size),
    }
    node = graph.node(
        "FUMap",
        **asdict(fu_map.settings) | applied,
        sgid=map_id(owner_id, str(fu_map.network.band), fu_map.settings),
        rule=fu_map.settings.rule,
        n_units=fu_map.n_units,
        n_links=fu_map.n_links,
        link_ratio=fu_map.link_ratio,
        exact=fu_map.exact,
        labels=fu_map.labels,
        version=__version__,
    )
    graph.edge("HAS_MAP", network, node)
    rows = (
        {
            "size": unit.size,
            "shown": unit.index < fu_map.n_units,
            "strength": unit.strength,
            "mean_coherence": unit.mean_coherence,
            "x": unit.x,
            "y": unit.y,
            "representative": unit.representative,
        }
        for unit in fu_map.all_units
    )
    units = np.array(graph.nodes("FunctionalUnit", rows))
    graph.edges("HAS_UNIT", node, units)
    graph.edges("MEMBER_OF", channels, units[fu_map.labels])
    links = fu_map.links
    graph.edges(
        "LINKED_TO",
        units[[link.source for link in links]],
        units[[link.target for link in links]],
        coherence=[link.coherence for link in links],
        value=[link.value for link in links],
    )
