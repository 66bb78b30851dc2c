from yard.api.base import OPERATOR, SiteRouter

router = SiteRouter(auth=OPERATOR, tags=["Planning desk"])
