"""The public verbs for networks. Users reach them as `rayobs.place`, `rayobs.curve` and so on."""
