"""Every record of a proof under one name, for the tests that write proofs by hand."""

# ruff: noqa: F403
from strongimpl.proofs.alarms import *
from strongimpl.proofs.audits import *
from strongimpl.proofs.cases import *
from strongimpl.proofs.cells import *
from strongimpl.proofs.certificate import *
from strongimpl.proofs.contests import *
from strongimpl.proofs.deletions import *
from strongimpl.proofs.fines import *
from strongimpl.proofs.flags import *
from strongimpl.proofs.mixed import *
from strongimpl.proofs.offsets import *
from strongimpl.proofs.payments import *
from strongimpl.proofs.quiet import *
from strongimpl.proofs.rows import *
from strongimpl.proofs.wagers import *
