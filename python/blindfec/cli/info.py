"""blindfec info: describe or convert a code, or list the catalogue."""

import argparse
import json
from itertools import groupby

from blindfec.cli.arguments import add_generator_argument, add_outputs_argument, whole
from blindfec.cli.messages import printable, say_notes
from blindfec.errors import InputError
from blindfec.limits import LONGEST_CODE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "code",
        nargs="?",
        metavar="FILE|NAME",
        help="a code file, matrix file or name (default: list the names)",
    )
    add_outputs_argument(
        parser,
        ".json (the code file), or .alist, .qc, .npz or .mtx (H alone); repeatable",
    )
    add_generator_argument(parser)
    add("--circulant-size", type=whole(1, LONGEST_CODE), metavar="Z", help="of a bare base matrix")
    add("--json", action="store_true", help="print the description as JSON")


def run(args: argparse.Namespace) -> int:
    if args.code is None:
        if args.output or args.generator:
            raise InputError("name the code to write: blindfec info FILE|NAME -o FILE")
        _list_catalogue(args.json)
        return 0
    from blindfec.cli.outputs import check_outputs
    from blindfec.codes.identify import identify
    from blindfec.codes.identity import Identity
    from blindfec.io.link_file import load_link
    from blindfec.io.matrices.code_file import PARTIAL
    from blindfec.io.matrices.saving import SUFFIXES, what_is_lost, write_generator, write_link
    from blindfec.link.words import outer_framing, single_code, words_of_link
    from blindfec.report.summary import summarise_code, summarise_layers
    from blindfec.report.text import code_facts, framing_facts, identity_facts, link_facts, tabulate

    check_outputs(args, SUFFIXES, [args.code])
    notes: list[str] = []
    link = load_link(args.code, notes, args.circulant_size)
    code, framing = words_of_link(link) or (link.code, outer_framing(link))
    for path in args.output:
        write_link(link, path, "partial" if PARTIAL in notes else None)
        notes += what_is_lost(code, path) if code else []
    if args.generator:
        write_generator(single_code(link)[0], args.generator)
    identity = identify(code) if code else Identity()
    if args.json:
        print(json.dumps(summarise_code(code, framing, identity) | summarise_layers(link) | {"notes": notes}))
    else:
        say_notes(notes)
        facts = link_facts(link) + (code_facts(code) if code else []) + identity_facts(identity)
        facts += framing_facts(framing) if framing and framing.n else []
        print("\n".join(map(printable, [args.code, *tabulate(facts)])))
    return 0


def _list_catalogue(as_json: bool) -> None:
    from blindfec.codes.catalogue import entries
    from blindfec.link.known import known_titles

    if as_json:
        print(json.dumps([{"name": e.name, "family": e.family, "n": e.n, "k": e.k} for e in entries()]))
        return
    width = max(len(entry.name) for entry in entries())
    for family, members in groupby(entries(), lambda entry: entry.family):
        print(family)
        for entry in members:
            print(f"  {entry.name:{width}}  n = {entry.n:<6} k = {entry.k}")
    print("known links")
    for name, title in known_titles().items():
        print(f"  {name:{width}}  {title}")
