import json

import pytest

from sisframe import InputError, Network, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")

INFECTS = {("lib", "app"): 1, ("core", "lib"): 1}
XML = """<bom xmlns="http://cyclonedx.org/schema/bom/1.5" xmlns:dg="http://cyclonedx.org/ext/dg">
  <metadata><tools><components><component bom-ref="scanner"/></components></tools>
    <component bom-ref="app"><name>Shop</name></component></metadata>
  <components><component bom-ref="lib"><name>Library</name>
    <pedigree><ancestors><component bom-ref="old"/></ancestors></pedigree>
    <components><component bom-ref="core"><name>Core</name></component></components>
  </component></components>
  <dependencies><dependency ref="app"><dependency ref="lib"><dependency ref="core"/></dependency>
  </dependency><dependency ref="lib"><dependency ref="core"/></dependency></dependencies></bom>"""


def cyclonedx(components, dependencies, **more):
    entries = [{"ref": ref, "dependsOn": needed} for ref, needed in dependencies]
    document = {"components": components, "dependencies": entries, "bomFormat": "CycloneDX"}
    return json.dumps(document | more)


def spdx(*relationships, files=()):
    keys = ("spdxElementId", "relationshipType", "relatedSpdxElement")
    return {
        "packages": [{"SPDXID": name, "name": name.title()} for name in ("app", "lib", "core")],
        "files": [{"SPDXID": name} for name in files],
        "relationships": [dict(zip(keys, line.split(), strict=True)) for line in relationships],
        "spdxVersion": "SPDX-2.3",
    }


PARTS = [{"bom-ref": name} for name in ("app", "lib", "core")]


@pytest.mark.parametrize("prefix", ["", "dg:"])
def test_cyclonedx_in_xml_has_only_the_parts_that_are_shipped(save, edges_of, prefix):
    text = XML.replace("<depend", f"<{prefix}depend").replace("</depend", f"</{prefix}depend")
    assert edges_of(text, "bom.xml", rate=1) == INFECTS
    assert Network.read(save(text), rate=1, label="name").nodes == ("Shop", "Library", "Core")


@pytest.mark.parametrize("format", [None, "json", "cyclonedx"])
def test_a_dependency_that_is_listed_again_is_one_edge(edges_of, format):
    text = cyclonedx(PARTS, [("app", ["lib", "lib"]), ("app", ["lib"]), ("lib", ["core"])])
    assert edges_of(text, "bom.json", rate=1, format=format) == INFECTS


@pytest.mark.parametrize(
    ("parts", "more", "message", "size"),
    [
        (PARTS[:2], {}, "1 part which it does not list: 'core'", 3),
        (PARTS, {"metadata": {"component": {"bom-ref": "app", "type": "x"}}}, "'app' more than", 3),
        ([*PARTS, *({"name": "x", "group": g} for g in "ab")], {}, "'a/x', 'b/x'", 5),
    ],
)
def test_a_flaw_that_loses_nothing_is_read_with_a_warning(save, parts, more, message, size):
    text = cyclonedx(parts, [("app", ["lib"]), ("lib", ["core"])], **more)
    with pytest.warns(SisframeWarning, match=message):
        network = Network.read(save(text, "bom.json"), rate=1)
    assert (len(network), network.edge_count) == (size, 2)


@pytest.mark.parametrize(
    "relationships",
    [
        ("app DEPENDS_ON lib", "lib DEPENDS_ON core"),
        ("lib DEPENDENCY_OF app", "core RUNTIME_DEPENDENCY_OF lib"),
        ("app DEPENDS_ON lib", "lib DEPENDENCY_OF app", "core PREREQUISITE_FOR lib"),
        ("app STATIC_LINK lib", "lib HAS_PREREQUISITE core", "core DEPENDS_ON NOASSERTION"),
    ],
)
def test_spdx_states_a_dependency_from_either_side(edges_of, relationships):
    document = spdx("SPDXRef-DOCUMENT DESCRIBES app", "app CONTAINS f", *relationships, files="f")
    for text in (json.dumps(document), json.dumps({"sbom": document})):
        assert edges_of(text, "sbom.json", rate=1) == INFECTS


def test_spdx_has_a_file_as_a_node_only_if_it_is_in_a_dependency(save):
    document = spdx("f DYNAMIC_LINK lib", "app CONTAINS core", files="fg")
    with pytest.warns(SisframeWarning, match="1 relationship between packages.*'CONTAINS'"):
        assert Network.read(save(json.dumps(document)), rate=1).nodes == ("app", "lib", "core", "f")
    with pytest.raises(InputError, match="holds no graph"):
        Network.read(save(json.dumps(spdx("app CONTAINS core"))), rate=1)
