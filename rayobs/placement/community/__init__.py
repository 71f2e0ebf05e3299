"""The community method of Yang, Wang and Motter, with one shard for each community."""
