"""The four roles. Each may do all that those before it may."""

from dataclasses import dataclass
from typing import Literal, get_args

from ledger.access.refusals import Forbidden

Role = Literal["viewer", "preparer", "approver", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Actor:
    """A user who has proved who they are."""

    name: str
    role: Role

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise Forbidden(
                f"This needs the {role} role, and {self.name} has the {self.role} role.",
                "Ask someone who has it, or ask an administrator to change your role.",
            )
