"""What part each macrostate plays in folding, by its contacts and by the flux through it."""

from dataclasses import dataclass

import numpy as np

from ..folding.cores import LEAST_FOLDING

NATIVE, UNFOLDED, INTERMEDIATE, TRAP, SUBSTATE = (
    "native",
    "unfolded",
    "intermediate",
    "trap",
    "substate",
)
#: A contact is firm in a state if it is formed in this share of its frames.
FIRM = 0.7
#: Two states differ if so many contacts do, each by so much in its share formed.
FEWEST_DIFFERENCES, LEAST_DIFFERENCE = 3, 0.4
#: An intermediate carries this share of the net flux.
LEAST_FLUX = 0.25
#: A state with this share of the native one's number of firm contacts has about as many.
_AS_MANY = 0.7


@dataclass(eq=False)
class ContactShares:
    """How often each contact is formed in each of some states."""

    #: States × contacts. Those of Q come first.
    shares: np.ndarray
    n_in_q: int

    @property
    def q(self) -> np.ndarray:
        return self.shares[:, : self.n_in_q].mean(axis=1)

    def gained(self, state: int, other: int) -> np.ndarray:
        """The indices of the contacts that are firm in one state, and that the other lacks."""
        own = self.shares[state]
        return np.flatnonzero((own >= FIRM) & (own - self.shares[other] >= LEAST_DIFFERENCE))

    def ends(self) -> tuple[int, int] | None:
        """The least structured state and the native one; ``None`` if Q hardly differs.

        A misfold can have a lower Q than a coil, so of the states with a low Q, the one with the
        fewest contacts of any kind is taken.
        """
        native = int(self.q.argmax())
        is_low = self.q <= min(self.q[native] - LEAST_FOLDING, (self.q.min() + self.q[native]) / 2)
        if not is_low.any():
            return None
        return int(np.where(is_low, self.shares.sum(axis=1), np.inf).argmin()), native

    def is_another_structure(self, state: int, native: int) -> bool:
        """Whether a state has about as many firm contacts as the native one, but other ones."""
        n_firm = (self.shares >= FIRM).sum(axis=1)
        has_its_own = len(self.gained(state, native)) >= FEWEST_DIFFERENCES
        return bool(has_its_own and n_firm[state] >= _AS_MANY * n_firm[native])


def committors(links: np.ndarray, unfolded: int, native: int) -> np.ndarray:
    """The chance to fold before unfolding, from symmetric counts; NaN where neither is reached."""
    ends = np.array([unfolded, native])
    inner = np.setdiff1d(np.arange(len(links)), ends)
    laplacian = (np.diag(links.sum(axis=1)) - links)[np.ix_(inner, inner)]
    to_ends = np.linalg.pinv(laplacian) @ links[np.ix_(inner, ends)]
    chances = (np.arange(len(links)) == native).astype(np.float64)
    chances[inner] = np.where(to_ends.sum(axis=1) > 0.5, to_ends[:, 1].clip(0, 1), np.nan)
    return chances


def net_flux(links: np.ndarray, chances: np.ndarray, unfolded: int) -> np.ndarray:
    """The share of the folding paths that steps from the row's state to the column's."""
    flux = np.nan_to_num(links * np.maximum(chances - chances[:, None], 0))
    return flux / (flux[unfolded].sum() or 1)


def roles_of(
    contacts: ContactShares, chances: np.ndarray, flux: np.ndarray, unfolded: int, native: int
) -> list[str]:
    def role(state: int) -> str:
        if state in (unfolded, native):
            return NATIVE if state == native else UNFOLDED
        if flux[state].sum() >= LEAST_FLUX:
            return INTERMEDIATE
        is_structured = len(contacts.gained(state, unfolded)) >= FEWEST_DIFFERENCES
        return TRAP if is_structured and chances[state] < 0.5 else SUBSTATE

    return [role(state) for state in range(len(chances))]
