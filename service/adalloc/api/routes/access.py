from adalloc.api.context import CallersKey
from adalloc.api.routing import router_of
from adalloc.contract.access import Access
from adalloc.transport.access import reach

router = router_of("/v1/access", "access")


@router.get("")
async def read_access(key: CallersKey) -> Access:
    """What the request's key may do. A service without keys takes everyone for an admin."""
    campaigns, packings = (reach(key, collection) for collection in ("campaigns", "packings"))
    return Access(
        role=key.role if key else "admin",
        campaigns=None if campaigns is None else sorted(campaigns),
        packings=None if packings is None else sorted(packings),
    )
