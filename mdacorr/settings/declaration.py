"""How a setting is declared, and how signatures and docstrings are made from the declarations."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, Generic, Self, TypeVar, overload

from .._support.messages import keyword, listing, warn

T = TypeVar("T")
Documented = TypeVar("Documented", bound=Callable)


class Setting(Generic[T]):
    """A keyword of the library, which is also an option of the commands.

    Parameters
    ----------
    default
        The value that holds unless another is given.
    check
        Called with the name and a given value. It raises an error if the value is wrong.
    help
        The description in docstrings, and in ``--help`` unless ``option`` is a text.
    option
        Another description for ``--help``, or False if no command has this setting.
    topic
        The heading under which ``--help`` lists it. By default that of its class.
    """

    def __init__(
        self,
        default: T,
        check: Callable[[str, Any], None] | None,
        help: str,
        *,
        option: str | bool = True,
        topic: str | None = None,
    ) -> None:
        self.default, self.check, self.help, self.topic = default, check, help, topic
        self.option_help = help if option is True else option or None

    def __set_name__(self, owner: type["Settings"], name: str) -> None:
        self.name = name
        self.topic = owner.topic if self.topic is None else self.topic

    @overload
    def __get__(self, settings: None, owner: type) -> Self: ...
    @overload
    def __get__(self, settings: "Settings", owner: type) -> T: ...
    def __get__(self, settings: "Settings | None", owner: type) -> "T | Self":
        return self if settings is None else settings.given.get(self.name, self.default)


class Settings:
    """A group of settings. It keeps only the given values, and so knows which were given."""

    topic = ""

    def __init__(self, **given: Any) -> None:
        declared = self.declared()
        if unknown := sorted(given.keys() - declared.keys()):
            raise TypeError(f"There is no setting {listing(unknown)}.")
        # Where the default is None, that is how a program says "not given".
        self.given = {
            name: value
            for name, value in given.items()
            if value is not None or declared[name].default is not None
        }

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        """The settings by name, those of the base classes first."""
        members = (item for owner in reversed(cls.__mro__) for item in vars(owner).items())
        return {name: member for name, member in members if isinstance(member, Setting)}

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """Take this group's settings from keywords that may hold others too."""
        declared = cls.declared()
        return cls(**{name: value for name, value in keywords.items() if name in declared})

    def changed(self, **changes: Any) -> Self:
        return type(self)(**self.given | changes)

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.declared()}

    def check(self) -> None:
        """Refuse a wrong value. Subclasses add the conflicts between settings."""
        for name, setting in self.declared().items():
            if setting.check and name in self.given:
                setting.check(keyword(name), self.given[name])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.as_dict() == other.as_dict()


class RefusedSettingError(ValueError):
    """A setting that proves unusable only once the frames are read."""

    #: Its name, and what the results are like without it.
    setting: str
    outcome: str
    #: What the analysis found without it, if it got that far.
    results: Any = None


def warn_of_ignored(names: Iterable[str], reason: str) -> None:
    """Name settings that cannot apply, but that released programs may pass and so are no error."""
    if spelled := [keyword(name) for name in names]:
        warn(f"{listing(spelled)} {'are' if spelled[1:] else 'is'} ignored, since {reason}.")


def _with_parameters(docstring: str, settings: Iterable[Setting]) -> str:
    """Append the settings to the Parameters section of a numpydoc docstring."""
    before, heading, after = inspect.cleandoc(docstring).partition("Parameters\n----------\n")
    section, _, rest = after.partition("\n\n")
    entries = "".join(f"\n{setting.name}\n    {setting.help}" for setting in settings)
    return f"{before}{heading}{section}{entries}\n\n{rest}"


def takes(
    *groups: type[Settings], without: Iterable[str] = (), defaults: Mapping[str, Any] | None = None
) -> Callable[[Documented], Documented]:
    """Spell out the ``**settings`` of a function or class in its signature and docstring.

    Any other keyword is then refused. ``defaults`` are passed on as if they had been given.
    """
    settings = {name: one for group in groups for name, one in group.declared().items()}
    for name in without:
        del settings[name]
    preset = dict(defaults or {})

    def decorate(target: Any) -> Any:
        function = vars(target)["__init__"] if inspect.isclass(target) else target
        *named, _ = (signature := inspect.signature(function)).parameters.values()
        named += [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=preset.get(name, one.default)
            )
            for name, one in settings.items()
        ]
        signature = signature.replace(parameters=named)

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if unknown := [name for name in keywords if name not in signature.parameters]:
                raise TypeError(
                    f"{target.__name__}() got an unexpected keyword argument {unknown[0]!r}"
                )
            return function(*arguments, **preset | keywords)

        vars(checked)["__signature__"] = signature
        if inspect.isclass(target):
            type.__setattr__(target, "__init__", checked)
        else:
            target = checked
        target.__doc__ = _with_parameters(target.__doc__ or "", settings.values())
        return target

    return decorate
