from django.conf import settings
from django.db import models

from yard.models import Site


class Membership(models.Model):
    """A user's role at a site. ``dashboard.access`` says what each role may do."""

    class Role(models.TextChoices):
        ADMINISTRATOR = "administrator"
        DISPATCHER = "dispatcher"
        GATE = "gate"
        CREW = "crew", "Door crew"
        VIEWER = "viewer"

    site = models.ForeignKey(Site, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "user"], name="one_role_a_site")]

    def __str__(self) -> str:
        return f"{self.user} as {self.get_role_display().lower()}"


class LoginAttempt(models.Model):
    """A recent sign-in that has not succeeded. In the database, so that all web processes count together."""

    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=45, db_index=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"From {self.address} at {self.at}"
