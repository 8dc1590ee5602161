from hil.scenario.shipped import list_examples


def command() -> None:
    """List the shipped examples."""
    examples = list_examples()
    for name, description in examples.items():
        print(f"{name:<{max(map(len, examples))}}  {description}")
