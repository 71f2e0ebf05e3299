"""A model in every format that cobrapy writes."""


def written_by_cobra(model, folder):
    from cobra import io

    writers = {
        "xml": io.write_sbml_model,
        "json": io.save_json_model,
        "yml": io.save_yaml_model,
        "mat": io.save_matlab_model,
    }
    for suffix, write in writers.items():
        write(model, str(path := folder / f"model.{suffix}"))
        yield path
