"""Spellings of categories, and codes for missing values."""

import pytest

from scalpgraph.ingest.tables.categories import usual_spellings
from scalpgraph.ingest.tables.missing_codes import suspected_codes


@pytest.mark.parametrize(
    ("column", "n_categories"),
    [
        ("F,f,Female,fem.,M,m,MALE,other", 3),
        ("L,left,Left-handed,R,right handed", 2),
        ("y,Yes,N,no", 2),
        ("group A,Group  A,group_a,groupA,group B", 2),
        ("site 1,Site1,site-1,site 11", 2),
        ("N,No,Never", 3),
        ("F,W", 2),
        ("P,Patient", 2),
        ("AA,Aa,aa", 3),
        ("A+,A-,A", 3),
        ("1 2,12,1-2,-12", 4),
    ],
)
def test_only_spellings_of_one_category_are_merged(column, n_categories):
    assert len(set(usual_spellings(column.split(",")).values())) == n_categories


@pytest.mark.parametrize(
    ("numbers", "codes"),
    [
        ([9, 14, 26, -99], {-99}),
        ([70, 99, 130, 999, -999, 9999], {999, -999, 9999}),
        ([300, 900, -99], {-99}),
        ([18, 25, 31, 99], {99}),
        ([1.5, 3.2, 99.9], {99.9}),
        ([1, 3, 5, 9], {9}),
        ([20, 25, 30, -1], {-1}),
        ([60, 75, 90, 99], set()),
        ([300, 900, 999], set()),
        ([-120, -99, 40], set()),
        ([-1, 1], set()),
        ([-1, 0, 1], set()),
        ([98, 99, 100], set()),
        ([1, 2, 500], set()),
    ],
)
def test_a_usual_code_is_suspected_only_far_from_the_other_values(numbers, codes):
    assert suspected_codes(numbers) == codes


def test_a_code_among_words_is_suspected():
    assert suspected_codes([-99], among_words=True) == {-99}
