"""Each column's one role, from the recipe."""

import cpue_core
from cpue_core.survey.roles import column_roles
from tests.surveys import write


def roles(folder, toml, **tables):
    recipe = cpue_core.read_recipe(write(folder, toml, **tables))
    read = cpue_core.load_survey(recipe).tables
    found = column_roles(recipe, read)
    return [" / ".join(row) for row in found.itertuples(index=False)]


def test_a_wide_table_with_a_joined_one(tmp_path):
    toml = """format = 1
[stations]
file = "stations.csv"
year = "when"
species_columns = ["cod", "ling"]
computed = { swept = "km * 2" }
[effort]
columns = ["swept"]
[covariates.sea]
file = "sea.csv"
id = ["box"]
[target]
species = ["COD"]
[model]
factors = ["gear"]
continuous = ["heat (sea)"]
"""
    stations = "when,km,box,gear,heat,cod,ling\n2001-05-20,1,a,x,3,1,0\n2002-06-21,2,b,y,4,0,2\n"
    assert roles(tmp_path, toml, stations=stations, sea="box,heat,salt\na,1,2\nb,2,3\n") == [
        "stations.csv / when / year",
        "stations.csv / km / part of swept",
        "stations.csv / box / key of a join",
        "stations.csv / gear / factor",
        "stations.csv / heat / unused",
        "stations.csv / cod / catch",
        "stations.csv / ling / catch of another species",
        "stations.csv / swept / effort",
        "sea.csv / box / key of a join",
        "sea.csv / heat / covariate",
        "sea.csv / salt / unused",
    ]


def test_a_table_with_two_roles_is_listed_once(tmp_path):
    toml = 'id = ["set"]\n[catch]\nfile = "stations.csv"\nspecies = "kind"\namount = "n"\n[target]\nspecies = ["cod"]\n'
    stations = "set,year,kind,n,kg\n1,2001,cod,1,2\n1,2001,ling,2,3\n2,2002,cod,3,1\n"
    found = [line.split(" / ")[2] for line in roles(tmp_path, toml, stations=stations)]
    assert found == ["station id", "year", "species", "catch", "unused"]
