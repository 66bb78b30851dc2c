"""Users' roles at sites, and the records that guard signing in and the kiosk."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from yard.models import Site, Visit

INVITATION_LASTS = timedelta(days=7)


class Membership(models.Model):
    """A user's role at a site, or an invitation to one. ``dashboard.access`` says what each role may do."""

    class Role(models.TextChoices):
        ADMINISTRATOR = "administrator"
        DISPATCHER = "dispatcher"
        GATE = "gate"
        CREW = "crew", "Door crew"
        SHUNTER = "shunter"
        VIEWER = "viewer"

    site = models.ForeignKey(Site, models.CASCADE, related_name="memberships")
    # Null until an invitation is accepted, so that no search for a user's roles can find one by mistake.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    # Of an invitation: for whom, since when, and the hash of its link's secret.
    invited = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="invitations"
    )
    invited_at = models.DateTimeField(null=True)
    digest = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["site", "user"], name="one_role_a_site"),
            models.UniqueConstraint(fields=["site", "invited"], name="one_invitation_a_site"),
            models.CheckConstraint(
                condition=models.Q(user__isnull=True, invited__isnull=False)
                | models.Q(user__isnull=False, invited__isnull=True),
                name="member_or_invited",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.person} as {self.get_role_display().lower()}"

    @property
    def person(self) -> User:
        """The member, or the user who is invited."""
        person = self.user or self.invited
        assert person is not None  # by the constraint above
        return person

    @property
    def has_expired(self) -> bool:
        return self.invited_at is not None and timezone.now() - self.invited_at >= INVITATION_LASTS


class PrivatePassword(models.Model):
    """Marks an account whose password no site's administrator can know.

    A superuser set it, or the user did on accepting an invitation. An ordinary change of password leaves the mark as
    it is, since whoever knew the old password could have made that change.
    """

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"Private password of {self.user}"


class MailAddress(models.Model):
    """Where a user's mail goes. It is not ``User.email``, because nobody has verified it."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="mail_address")
    address = models.EmailField()
    # No site's administrator can have chosen it. Only such an address may reset a private password.
    private = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Address of {self.user}"


class ReportSubscription(models.Model):
    """A user wants a site's daily report by e-mail."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="subscriptions")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="subscriptions")
    # The site's date on which the last one was sent.
    sent_on = models.DateField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "user"], name="one_subscription_a_site")]

    def __str__(self) -> str:
        return f"Daily report of {self.site} for {self.user}"


class Identity(models.Model):
    """Who a user is at the single sign-on provider."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identity")
    issuer = models.CharField(max_length=400)
    subject = models.CharField(max_length=255)
    # Added to an account with its password, so it is worth no more than that password and ends with it.
    connected = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "identities"
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_an_identity")]

    def __str__(self) -> str:
        return f"Single sign-on of {self.user}"


class LoginAttempt(models.Model):
    """A recent sign-in that has not succeeded. In the database, so that all web processes count together."""

    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=45, db_index=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"From {self.address} at {self.at}"


class WrongReference(models.Model):
    """Someone gave a wrong reference for this visit at a kiosk. What they typed is not kept."""

    visit = models.ForeignKey(Visit, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"Wrong reference for visit {self.visit_id}"
