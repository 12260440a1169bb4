def test_the_groups_page_shows_each_groups_maps_and_stores_nothing(visitor, rest):
    revision = rest.revision
    visitor.open("groups", rest)
    visitor.sees("groups, alpha, mean")
    assert visitor.download("PDF").startswith(b"%PDF")
    for label, kind in (("FU size", "size"), ("Consensus", "consensus")):
        visitor.switch(label)
        visitor.sees(f"groups, alpha, {kind}")
    assert rest.revision == revision
