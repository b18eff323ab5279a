"""The stock in a user's work: its series come from analyses, are opened as analyses, and are worked out once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.text import count, listing
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import Recipe, analysis_only
from cpue_core.review.review import Review
from cpue_core.stock.series import Series, series_of
from cpue_core.stock.stock import Entry, Stock
from cpue_core.survey.sources import file_names
from cpue_core.workspace.state.entries import entry_of, holds, own_name, same_evidence
from cpue_core.workspace.state.history import State
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.state.tables import Tables

if TYPE_CHECKING:
    from cpue_core.stock.combined import Combination


class Stocking(Tables):
    def set_stock(self, stock: Stock, action: str = "the change to the stock") -> None:
        with self.step(action):
            self.stock = stock

    def change_stock(self, **changes: Any) -> None:
        self.set_stock(replace(self.stock, **changes))

    def change_series(self, name: str, /, **changes: Any) -> None:
        self.set_stock(self.stock.changed(name, **changes), f'the change to the series "{name}"')

    def rename_series(self, name: str, new: str) -> None:
        place = self.stock.entries.index(self.stock.entry(name))
        with self.step(f'renaming the series "{name}"'):
            self.stock = self.stock.renamed(name, new)
            if self.opened == name:
                self.opened = self.stock.names[place]

    def remove_series(self, name: str) -> None:
        with self.step(f'removing the series "{name}"'):
            self.stock = self.stock.without(name)
            if self.opened == name:
                self.opened = ""

    def add_series(self, entries: Iterable[Entry]) -> list[str]:
        """Returns the names of those that came in. One that is there already stays out, or it would count twice."""
        stock, twins = self.stock, []
        for entry in entries:
            if twin := next((own for own in self.stock.entries if same_evidence(own, entry)), None):
                twins.append(twin.name)
            else:
                stock = stock.with_entry(replace(entry, name=stock.free_name(entry.name)))
        names = stock.names[len(self.stock.entries) :]
        self.set_stock(stock, f"adding {listing(names, 3)} to the stock")
        if names:
            self.news.append(f"Added {listing(names, 4)} to the stock.")
        if twins:
            self.news.append(f"Already in the stock: {listing(twins, 4)}.")
        return names

    def add_analyses(self, analyses: Sequence[Pin], regions: Sequence[str] = ("",)) -> None:
        """A pin keeps its name. An analysis with none is named for what sets it apart from the others."""
        entries: list[Entry] = []
        for analysis in analyses:
            others = [*self.stock.entries, *entries]
            entries += [entry_of(analysis, region, others) for region in regions]
        with self.step("adding to the stock"):
            self.add_series(entries)
            if twin := self.series_of_analysis():
                self.opened = twin.name

    @property
    def analysis(self) -> Pin:
        """The open one, with its files."""
        if self.awaited:
            files = tuple(self.files.files.values())
            return Pin("", self.recipe, files, self.awaited)
        return Pin.of("", self.recipe, self.files)

    def series_of_analysis(self) -> Entry | None:
        """The series that the open analysis is, as it stands."""
        if self.current is None or not self.stock.entries:
            return None
        with suppress(InputError):
            analysis, entries = self.analysis, sorted(self.stock.entries, key=lambda own: own.name != self.opened)
            return next((entry for entry in entries if holds(entry, analysis)), None)
        return None

    def outdated_series(self) -> Entry | None:
        """The series that the open analysis came from, if it has been changed since."""
        if self.opened not in self.stock.names or self.series_of_analysis():
            return None
        return self.stock.entry(self.opened)

    def save_series(self) -> None:
        """Put the open analysis in the place of the one it came from, in each of that one's regions too."""
        entry, now = self.stock.entry(self.opened), self.analysis
        before, stock = Pin.of_entry(entry), self.stock
        names = [
            own.name for own in stock.entries if own is entry or (own.region != entry.region and holds(own, before))
        ]
        for name in names:
            stock = stock.changed(name, recipe=now.recipe, files=now.files, awaited=now.awaited)
        self.set_stock(stock, f'saving the series "{entry.name}"')
        self.news.append(f"Saved to {listing(names, 4)} in the stock.")

    def open_series(self, name: str) -> None:
        entry = self.stock.entry(name)
        if entry.recipe is None:
            raise InputError(f"{name} is a table of indices, with no analysis to open.")
        with self.step(f'opening the series "{name}"'):
            if (twin := self.series_of_analysis()) is None or (twin.recipe, twin.files) != (entry.recipe, entry.files):
                self._swap(State(entry.files, entry.recipe, awaited=entry.awaited, confirmed=True))
            self.opened = name

    def reopen(self, shelved: State) -> None:
        with self.step(f"going back to {own_name(shelved.current)}"):
            self.discard(shelved)
            self._swap(shelved)

    def discard(self, shelved: State) -> None:
        with self.step(f"discarding {own_name(shelved.current)}"):
            self.shelf = tuple(state for state in self.shelf if state is not shelved)

    def make_way(self, files: Sequence[DataFile]) -> None:
        """Another survey starts from these files alone. Nothing of the open analysis, nor its pins, passes to it."""
        theirs = {file.name.lower() for file in files} - {name.lower() for name in file_names(self.recipe)}
        headers = tuple(item for item in self.headers.items() if item[0].lower() in theirs)
        self.files = Uploads(own for own in self.files.files.values() if own.name.lower() not in theirs)
        self._swap(State(tuple(files), headers=headers))

    def _swap(self, state: State) -> None:
        """What was open goes on the shelf, unless the stock holds all of it."""
        twin = self.series_of_analysis()
        is_held = twin and twin.recipe == self.current and not self.pins and len(twin.files) == len(self.files.files)
        if not is_held and (self.current or self.files.files):
            self.shelf = (*self.shelf, replace(self.state, stock=Stock(), shelf=(), replaced=None))
            self.news.append(f"{own_name(self.current)} was set aside. The Stock page reopens it.")
        self.take_up(state)

    @contextmanager
    def replacing(self) -> Iterator[None]:
        """If another analysis takes the place of the user's own inside this block, they are offered both."""
        before, stocked = None, self.series_of_analysis()
        with suppress(InputError):
            before = self.analysis if self.confirmed and not self.is_example and not stocked else None
        yield
        if before and self.current and analysis_only(before.recipe) != analysis_only(self.current):
            self.replaced = before

    def offer_the_earlier(self, new: Sequence[DataFile]) -> None:
        """Before these take their namesakes' places: two surveys may number their stations alike, or fish the same."""
        with suppress(InputError):
            self.survey()
            names, now = {file.name.lower() for file in new}, self.analysis
            going = {file for file in now.files if file.name.lower() in names}
            is_rest_of_a_set = self.replaced and self.replacements()[0] and going <= set(self.replaced.files)
            if going and not is_rest_of_a_set:
                self.replaced = now

    def replacements(self) -> tuple[list[str], list[str]]:
        """The files that took their namesakes' places, and the earlier tables of records still read with them."""
        if self.replaced is None or self.current is None:
            return [], []
        now = {name: file.sha256 for name, file in self.files.files.items()}
        new = [file.name for file in self.replaced.files if now.get(file.name.lower(), file.sha256) != file.sha256]
        old = {file.name.lower() for file in self.replaced.files if file.name not in new}
        records = filter(None, (self.current.stations, self.current.catch, self.current.lengths))
        return new, list(dict.fromkeys(part.file for own in records for part in own.parts if part.file.lower() in old))

    def keep_both(self) -> None:
        """The analysis that an upload replaced, and the one that took its place."""
        if self.replaced:
            with self.step("keeping both in the stock"):
                self.add_analyses([self.replaced, self.analysis])
                self.replaced = None

    def forget_replaced(self) -> None:
        self.replaced = None

    def take_stock(self, stock: Stock) -> None:
        """One from a file. Its series join any that are here."""
        with self.step("opening a stock"):
            if self.stock.entries:
                self.add_series(stock.entries)
            elif stock.entries:
                self.stock = stock
                self.news.append(f"The Stock page has the {count(len(stock.entries), 'series', 'series')}.")

    def stock_series(self) -> list[Series]:
        """All of them, ticked or not. One whose slow model is still being fitted has an error that says so."""
        return [series for series, _ in self.stock_progress()]

    def stock_progress(self) -> list[tuple[Series, PendingError | None]]:
        self.pipeline.hold(len(self.stock.entries))
        return [self._worked_out(entry) for entry in self.stock.entries]

    def _worked_out(self, entry: Entry) -> tuple[Series, PendingError | None]:
        def reviewer(files: tuple[DataFile, ...], recipe: Recipe) -> Review:
            return self.pipeline.held_review(Uploads(files), recipe)

        try:
            if entry.recipe and not entry.awaited and not entry.problem:
                reviewer(entry.files, entry.recipe)
        except PendingError as pending:
            return Series(entry.name, region=entry.region, entry=entry, error=str(pending)), pending
        except InputError:
            pass  # It becomes the series' error.
        plain = replace(entry, used=True, verdict="", reasons="")
        return replace(self.pipeline.series.get(plain, lambda: series_of(plain, reviewer)), entry=entry), None

    def combination(self) -> "Combination":
        """Of the ticked series. Raises InputError if there is none to combine."""
        from cpue_core.stock.combined import combine

        used = [series for series in self.stock_series() if series.entry and series.entry.used]
        key = tuple((series.name, series.error, series.table.to_numpy(float).tobytes()) for series in used)
        return self.pipeline.combinations.get(key, lambda: combine(used))
