import uuid
from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import yard.addresses
import yard.hours
import yard.models.outputs
import yard.models.sites
import yard.models.visits


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Carrier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                ("key", models.CharField(editable=False, max_length=240)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Door",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999),
                        ]
                    ),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[
                            ("both", "Inbound and outbound"),
                            ("inbound", "Inbound"),
                            ("outbound", "Outbound"),
                        ],
                        default="both",
                        max_length=8,
                    ),
                ),
                (
                    "equipment",
                    models.CharField(
                        blank=True,
                        help_text="With commas between, such as: cold chain, tail lift.",
                        max_length=200,
                    ),
                ),
                (
                    "opening_hours",
                    models.CharField(
                        blank=True,
                        help_text="Such as: Mon-Fri 06:00-22:00. Empty means the site’s hours.",
                        max_length=200,
                        validators=[yard.hours.validate],
                    ),
                ),
                (
                    "directions",
                    models.CharField(
                        blank=True, help_text="For drivers, such as: North side.", max_length=60
                    ),
                ),
                ("closed", models.BooleanField(default=False)),
                ("closed_reason", models.CharField(blank=True, max_length=120)),
                ("retired", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="LoadType",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
                (
                    "minutes",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="time at the door (min)",
                    ),
                ),
                (
                    "minutes_per_pallet",
                    models.FloatField(
                        default=0,
                        help_text="Where pallets are known.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="plus, for each pallet (min)",
                    ),
                ),
                (
                    "equipment",
                    models.CharField(
                        blank=True,
                        help_text="Only doors that have it take this load.",
                        max_length=200,
                        verbose_name="equipment needed",
                    ),
                ),
                ("retired", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Scanner",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "lane",
                    models.CharField(
                        choices=[("entry", "Entry"), ("exit", "Exit")],
                        default="entry",
                        help_text="An exit read ends the visit.",
                        max_length=5,
                    ),
                ),
                (
                    "lane_number",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="Cameras of one lane have the same number.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99),
                        ],
                    ),
                ),
                (
                    "sees_rear",
                    models.BooleanField(
                        default=False, verbose_name="it reads rear plates, behind a front camera"
                    ),
                ),
                (
                    "least_confidence",
                    models.PositiveSmallIntegerField(
                        default=70,
                        help_text="Below it, the guard checks a read.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="least confidence (%)",
                    ),
                ),
                (
                    "ignored_movement",
                    models.CharField(
                        blank=True,
                        choices=[("forward", "Forward, or “in”"), ("reverse", "Reverse, or “out”")],
                        help_text="For a lane used both ways.",
                        max_length=7,
                        verbose_name="ignore trucks that move",
                    ),
                ),
                (
                    "silent_minutes",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        default=120,
                        help_text="Counted in opening hours, from its first contact on. Empty means never.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10080),
                        ],
                        verbose_name="warn after silence of (min)",
                    ),
                ),
                ("last_seen_at", models.DateTimeField(blank=True, null=True)),
                ("last_format", models.CharField(blank=True, max_length=40)),
                ("last_other_message", models.TextField(blank=True)),
                ("sends_passages", models.BooleanField(default=False)),
                ("skew", models.FloatField(default=0)),
                ("last_skew", models.FloatField(blank=True, null=True)),
                ("steady_since", models.DateTimeField(blank=True, null=True)),
                ("steady_messages", models.PositiveSmallIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "slug",
                    models.SlugField(
                        help_text="Used in addresses and the API.",
                        max_length=40,
                        unique=True,
                        verbose_name="short name",
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "time_zone",
                    models.CharField(
                        default="UTC", max_length=64, validators=[yard.models.sites.validate_time_zone]
                    ),
                ),
                (
                    "opening_hours",
                    models.CharField(
                        blank=True,
                        help_text="Such as: Mon-Fri 06:00-22:00, Sat 06:00-14:00. Empty means always open.",
                        max_length=200,
                        validators=[yard.hours.validate],
                    ),
                ),
                (
                    "language",
                    models.CharField(
                        choices=[
                            ("en", "English"),
                            ("es", "Español"),
                            ("de", "Deutsch"),
                            ("pl", "Polski"),
                            ("ar", "العربية"),
                        ],
                        default="en",
                        max_length=2,
                        verbose_name="drivers’ language",
                    ),
                ),
                (
                    "directions",
                    models.CharField(
                        blank=True,
                        help_text="Shown on the yard board, tickets and drivers’ phones.",
                        max_length=160,
                    ),
                ),
                (
                    "goal",
                    models.CharField(
                        choices=[
                            ("balanced", "Balanced: short waits and little detention"),
                            ("finish", "Finish: the last truck done soonest"),
                            ("fifo", "First come, first served"),
                            ("fis", "Sarhan et al.: FIS"),
                            ("sis", "Sarhan et al.: SIS"),
                            ("tis", "Sarhan et al.: TIS"),
                            ("ois", "Sarhan et al.: OIS"),
                            ("fis-vns", "Sarhan et al.: FIS with VNS"),
                            ("sis-vns", "Sarhan et al.: SIS with VNS"),
                            ("tis-vns", "Sarhan et al.: TIS with VNS"),
                            ("ois-vns", "Sarhan et al.: OIS with VNS"),
                        ],
                        default="balanced",
                        max_length=10,
                        verbose_name="planning goal",
                    ),
                ),
                (
                    "default_minutes",
                    models.PositiveSmallIntegerField(
                        default=45,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="default time at the door (min)",
                    ),
                ),
                (
                    "learn_durations",
                    models.BooleanField(
                        default=True, verbose_name="learn times at the door from this site’s history"
                    ),
                ),
                (
                    "call_minutes",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="After this, a called truck goes on the attention list. A skipped one waits this long.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(240),
                        ],
                        verbose_name="time to answer a call (min)",
                    ),
                ),
                (
                    "free_minutes",
                    models.PositiveSmallIntegerField(
                        default=120,
                        help_text="Detention starts this long after the later of appointment and arrival.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="free time (min)",
                    ),
                ),
                (
                    "detention_rate",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("50"),
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="detention cost an hour",
                    ),
                ),
                ("currency", models.CharField(default="EUR", max_length=3)),
                (
                    "booking_limit",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Keeps doors free for walk-ins. Empty means one a door.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999),
                        ],
                        verbose_name="most appointments at once",
                    ),
                ),
                (
                    "retention_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Plates are personal data. The figures stay, and erasing cannot be undone. Empty means never.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3660),
                        ],
                        verbose_name="erase plates after (days)",
                    ),
                ),
                ("is_demo", models.BooleanField(default=False)),
                ("clock_rate", models.FloatField(default=1)),
                ("clock_set_at", models.DateTimeField(blank=True, null=True)),
                ("clock_set_to", models.DateTimeField(blank=True, null=True)),
                ("revision", models.PositiveBigIntegerField(default=0)),
                ("planned_revision", models.PositiveBigIntegerField(default=0)),
                ("needs_plan_since", models.DateTimeField(blank=True, null=True)),
                ("worker_planned_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["is_demo", "name"],
            },
        ),
        migrations.CreateModel(
            name="Appointment",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("reference", models.CharField(max_length=40)),
                ("reference_key", models.CharField(max_length=120)),
                ("plate", models.CharField(blank=True, max_length=40)),
                ("plate_key", models.CharField(blank=True, max_length=80)),
                ("trailer_plate", models.CharField(blank=True, max_length=40)),
                ("trailer_key", models.CharField(blank=True, max_length=80)),
                ("start", models.DateTimeField()),
                ("minutes", models.PositiveSmallIntegerField()),
                (
                    "direction",
                    models.CharField(
                        choices=[("inbound", "Unload"), ("outbound", "Load")], default="inbound", max_length=8
                    ),
                ),
                ("pallets", models.PositiveSmallIntegerField(null=True)),
                ("note", models.CharField(blank=True, max_length=200)),
                ("cancelled", models.BooleanField(default=False)),
                ("import_key", models.CharField(blank=True, max_length=64)),
                (
                    "carrier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="appointments",
                        to="yard.carrier",
                    ),
                ),
                (
                    "load_type",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.RESTRICT, to="yard.loadtype"
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="appointments",
                        to="yard.site",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "reference"],
            },
        ),
        migrations.CreateModel(
            name="Printer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                ("host", models.CharField(max_length=200, validators=[yard.addresses.validate_printer_host])),
                (
                    "port",
                    models.PositiveIntegerField(
                        default=9100,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                    ),
                ),
                (
                    "dots",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (576, "80 mm, 576 dots"),
                            (512, "80 mm, 512 dots"),
                            (384, "58 mm, 384 dots"),
                        ],
                        default=576,
                        verbose_name="paper",
                    ),
                ),
                ("cuts", models.BooleanField(default=True, verbose_name="has a cutter")),
                (
                    "scanner",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty means every check-in whose scanner has no printer of its own.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to="yard.scanner",
                        verbose_name="prints for",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="printers", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="scanner",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="scanners", to="yard.site"
            ),
        ),
        migrations.CreateModel(
            name="ParkingPlace",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(help_text="As it is painted on the ground.", max_length=8)),
                (
                    "position",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="1 is nearest to the door.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(9999),
                        ],
                    ),
                ),
                (
                    "door",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for the overflow area.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lane",
                        to="yard.door",
                        verbose_name="in the lane of",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="places", to="yard.site"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "code"],
            },
        ),
        migrations.AddField(
            model_name="loadtype",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="load_types", to="yard.site"
            ),
        ),
        migrations.CreateModel(
            name="LearnedDurations",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fitted_at", models.DateTimeField()),
                ("samples", models.PositiveIntegerField()),
                ("weights", models.JSONField()),
                (
                    "site",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="learned", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DoorBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField(verbose_name="from")),
                ("end", models.DateTimeField(verbose_name="until")),
                ("reason", models.CharField(blank=True, max_length=120)),
                (
                    "door",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="blocks", to="yard.door"
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="blocks", to="yard.site"
                    ),
                ),
            ],
            options={
                "ordering": ["start"],
            },
        ),
        migrations.AddField(
            model_name="door",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="doors", to="yard.site"
            ),
        ),
        migrations.CreateModel(
            name="DailySummary",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("sums", models.JSONField()),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="summaries", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="carrier",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="carriers", to="yard.site"
            ),
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("gate", "Gate: posts arrivals"),
                            ("operator", "Operator: a dispatcher’s rights"),
                            ("display", "Display: reads the board"),
                            ("admin", "Administrator: an operator who also sets the site up"),
                            ("carrier", "A carrier’s booking link"),
                            ("kiosk", "A kiosk’s link"),
                        ],
                        max_length=10,
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="tokens", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="scanner",
            name="token",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.RESTRICT, related_name="scanner", to="yard.token"
            ),
        ),
        migrations.CreateModel(
            name="Kiosk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="kiosks", to="yard.site"
                    ),
                ),
                (
                    "token",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="kiosk", to="yard.token"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DisplayUnit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "kind",
                    models.CharField(
                        choices=[("board", "Yard board"), ("gantt", "Gantt chart"), ("door", "Door screen")],
                        default="board",
                        max_length=8,
                        verbose_name="shows",
                    ),
                ),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("en", "English"),
                            ("es", "Español"),
                            ("de", "Deutsch"),
                            ("pl", "Polski"),
                            ("ar", "العربية"),
                        ],
                        help_text="Empty means the site’s.",
                        max_length=2,
                    ),
                ),
                (
                    "door",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a door screen.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="yard.door",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="displays", to="yard.site"
                    ),
                ),
                (
                    "token",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="display", to="yard.token"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="carrier",
            name="token",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="carrier",
                to="yard.token",
            ),
        ),
        migrations.CreateModel(
            name="Visit",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("identifier", models.CharField(max_length=100)),
                ("plate", models.CharField(max_length=40)),
                ("plate_key", models.CharField(max_length=80)),
                ("trailer_plate", models.CharField(blank=True, max_length=40)),
                ("trailer_key", models.CharField(blank=True, max_length=80)),
                ("erased", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("called", "Called"),
                            ("unloading", "Unloading"),
                            ("done", "Done"),
                            ("departed", "Departed"),
                            ("on_hold", "On hold"),
                            ("turned_away", "Turned away"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="waiting",
                        max_length=12,
                    ),
                ),
                ("arrived_at", models.DateTimeField()),
                ("closed_at", models.DateTimeField(null=True)),
                ("reference", models.CharField(blank=True, max_length=40)),
                ("pallets", models.PositiveSmallIntegerField(null=True)),
                (
                    "language",
                    models.CharField(
                        choices=[
                            ("en", "English"),
                            ("es", "Español"),
                            ("de", "Deutsch"),
                            ("pl", "Polski"),
                            ("ar", "العربية"),
                        ],
                        default="en",
                        max_length=2,
                    ),
                ),
                ("priority", models.BooleanField(default=False)),
                (
                    "appointment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="visit",
                        to="yard.appointment",
                    ),
                ),
                (
                    "carrier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="visits",
                        to="yard.carrier",
                    ),
                ),
                (
                    "load_type",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.RESTRICT, to="yard.loadtype"
                    ),
                ),
                (
                    "parking",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="visit",
                        to="yard.parkingplace",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="visits", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Ticket",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "secret",
                    models.CharField(default=yard.models.visits.ticket_secret, max_length=32, unique=True),
                ),
                ("issued_at", models.DateTimeField(null=True)),
                ("provisional", models.BooleanField(default=True)),
                ("reprints", models.PositiveIntegerField(default=0)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="tickets", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="ticket", to="yard.visit"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrintJob",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("due_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("error", models.CharField(blank=True, max_length=200)),
                ("reprint", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("sending", "Sending"),
                            ("sent", "Sent"),
                            ("failed", "Failed"),
                            ("unsure", "May have printed"),
                            ("dropped", "No longer needed"),
                        ],
                        default="queued",
                        max_length=8,
                    ),
                ),
                (
                    "printer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="jobs", to="yard.printer"
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="print_jobs", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="print_jobs",
                        to="yard.visit",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Passage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lane", models.CharField(choices=[("entry", "Entry"), ("exit", "Exit")], max_length=5)),
                ("at", models.DateTimeField()),
                ("plate", models.CharField(blank=True, max_length=40)),
                ("trailer_plate", models.CharField(blank=True, max_length=40)),
                (
                    "doubt",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unreadable", "No plate could be read"),
                            ("unsure", "The camera is not sure"),
                            ("ambiguous", "It looks like several trucks"),
                            ("late", "An old read: the truck may be gone"),
                        ],
                        max_length=10,
                    ),
                ),
                ("dismissed", models.BooleanField(default=False)),
                (
                    "scanner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="passages",
                        to="yard.scanner",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="passages", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="passages",
                        to="yard.visit",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.PositiveSmallIntegerField(default=1)),
                (
                    "direction",
                    models.CharField(
                        choices=[("inbound", "Unload"), ("outbound", "Load")], default="inbound", max_length=8
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("called", "Called"),
                            ("working", "Working"),
                            ("done", "Done"),
                        ],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("minutes", models.PositiveSmallIntegerField()),
                (
                    "minutes_source",
                    models.CharField(
                        choices=[
                            ("given", "as given"),
                            ("booked", "as booked"),
                            ("learned", "learned from history"),
                            ("load_type", "from the load type"),
                            ("default", "the site’s default"),
                        ],
                        default="given",
                        max_length=10,
                    ),
                ),
                ("pinned", models.BooleanField(default=False)),
                ("not_before", models.DateTimeField(null=True)),
                ("planned_start", models.DateTimeField(null=True)),
                ("planned_end", models.DateTimeField(null=True)),
                ("called_at", models.DateTimeField(null=True)),
                ("started_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("partial", models.BooleanField(default=False)),
                (
                    "door",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="operations",
                        to="yard.door",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="operations", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="operations",
                        to="yard.visit",
                    ),
                ),
            ],
            options={
                "ordering": ["sequence"],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("actor", models.CharField(max_length=160)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("arrived", "Arrived"),
                            ("completed", "Details added"),
                            ("ticketed", "Ticket issued"),
                            ("parked", "Parking place"),
                            ("called", "Called"),
                            ("started", "Started"),
                            ("finished", "Finished"),
                            ("departed", "Departed"),
                            ("pinned", "Pinned"),
                            ("unpinned", "Unpinned"),
                            ("retimed", "Time changed"),
                            ("prioritised", "Priority"),
                            ("held", "Put on hold"),
                            ("released", "Released"),
                            ("skipped", "Skipped"),
                            ("recalled", "Call taken back"),
                            ("interrupted", "Work broken off"),
                            ("turned_away", "Turned away"),
                            ("cancelled", "Cancelled"),
                            ("plate_corrected", "Plate corrected"),
                            ("trailer_noted", "Trailer’s plate noted"),
                            ("doubted", "Read left to the guard"),
                            ("reviewed", "Read checked"),
                            ("reprinted", "Ticket reprinted"),
                            ("undone", "Undone"),
                            ("linked", "Appointment linked"),
                            ("unlinked", "Appointment unlinked"),
                            ("booked", "Appointment booked"),
                            ("rebooked", "Appointment changed"),
                            ("unbooked", "Appointment cancelled"),
                            ("restored", "Appointment restored"),
                            ("door_closed", "Door closed"),
                            ("door_opened", "Door reopened"),
                            ("plan_released", "Plan released"),
                            ("plan_withdrawn", "Plan withdrawn"),
                            ("overridden", "Plan overridden"),
                            ("set_up", "Set-up"),
                        ],
                        max_length=16,
                    ),
                ),
                ("door_number", models.PositiveSmallIntegerField(null=True)),
                ("detail", models.CharField(blank=True, max_length=400)),
                (
                    "appointment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="yard.appointment",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="events", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="yard.visit",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Detection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=40)),
                ("event_id", models.CharField(blank=True, max_length=200)),
                ("plate", models.CharField(blank=True, max_length=40)),
                ("at", models.DateTimeField()),
                ("received_at", models.DateTimeField()),
                ("confidence", models.FloatField(null=True)),
                ("sure", models.BooleanField(default=True)),
                ("rear", models.BooleanField(default=False)),
                ("passage_ids", models.JSONField(default=list)),
                ("alternatives", models.JSONField(default=list)),
                ("raw", models.TextField(blank=True)),
                (
                    "passage",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="detections",
                        to="yard.passage",
                    ),
                ),
                (
                    "scanner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="detections",
                        to="yard.scanner",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="detections", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="detections",
                        to="yard.visit",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Webhook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "url",
                    models.CharField(
                        max_length=500,
                        validators=[yard.addresses.validate_webhook_url],
                        verbose_name="address",
                    ),
                ),
                ("secret", models.CharField(default=yard.models.outputs.signing_secret, max_length=60)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="webhooks", to="yard.site"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("due_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("error", models.CharField(blank=True, max_length=200)),
                ("message_id", models.UUIDField(default=uuid.uuid4)),
                ("type", models.CharField(max_length=20)),
                ("body", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Queued"), ("sent", "Delivered"), ("failed", "Failed")],
                        default="queued",
                        max_length=8,
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="deliveries", to="yard.site"
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="yard.visit",
                    ),
                ),
                (
                    "webhook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="yard.webhook",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Plan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveBigIntegerField()),
                ("made_at", models.DateTimeField()),
                ("goal", models.CharField(max_length=10)),
                ("provisional", models.BooleanField(default=False)),
                ("rows", models.JSONField(default=list)),
                ("outlook", models.JSONField(null=True)),
                ("milliseconds", models.FloatField(default=0)),
                ("delay_seconds", models.FloatField(default=0)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="plans", to="yard.site"
                    ),
                ),
            ],
            options={
                "ordering": ["-version"],
                "constraints": [
                    models.UniqueConstraint(fields=("site", "version"), name="plan_version_once")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="parkingplace",
            constraint=models.UniqueConstraint(
                fields=("site", "code"),
                name="place_code_once",
                violation_error_message="This site already has a place with that code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="loadtype",
            constraint=models.UniqueConstraint(
                condition=models.Q(("retired", False)),
                fields=("site", "name"),
                name="load_type_name_once",
                violation_error_message="This site already has a load type of that name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="doorblock",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gt", models.F("start"))),
                name="block_ends_after_start",
                violation_error_message="The blocked time must end after it starts.",
            ),
        ),
        migrations.AddConstraint(
            model_name="door",
            constraint=models.UniqueConstraint(
                condition=models.Q(("retired", False)),
                fields=("site", "number"),
                name="door_number_once",
                violation_error_message="This site already has a door with that number.",
            ),
        ),
        migrations.AddConstraint(
            model_name="dailysummary",
            constraint=models.UniqueConstraint(fields=("site", "day"), name="one_summary_a_day"),
        ),
        migrations.AddIndex(
            model_name="appointment",
            index=models.Index(fields=["site", "start"], name="yard_appoin_site_id_f3a2bc_idx"),
        ),
        migrations.AddConstraint(
            model_name="carrier",
            constraint=models.UniqueConstraint(
                fields=("site", "key"),
                name="carrier_once",
                violation_error_message="This site already has a carrier of that name.",
            ),
        ),
        migrations.AddIndex(
            model_name="visit",
            index=models.Index(fields=["site", "arrived_at"], name="yard_visit_site_id_0250ea_idx"),
        ),
        migrations.AddIndex(
            model_name="visit",
            index=models.Index(fields=["site", "closed_at"], name="yard_visit_site_id_87c21f_idx"),
        ),
        migrations.AddIndex(
            model_name="visit",
            index=models.Index(fields=["site", "plate_key"], name="yard_visit_site_id_e93653_idx"),
        ),
        migrations.AddConstraint(
            model_name="visit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None)),
                fields=("site", "plate_key"),
                name="one_open_visit_a_plate",
            ),
        ),
        migrations.AddConstraint(
            model_name="visit",
            constraint=models.UniqueConstraint(fields=("site", "identifier"), name="identifier_once"),
        ),
        migrations.AddIndex(
            model_name="passage",
            index=models.Index(fields=["site", "at"], name="yard_passag_site_id_fa4820_idx"),
        ),
        migrations.AddIndex(
            model_name="passage",
            index=models.Index(fields=["site", "doubt"], name="yard_passag_site_id_fd4417_idx"),
        ),
        migrations.AddIndex(
            model_name="operation",
            index=models.Index(fields=["site", "finished_at"], name="yard_operat_site_id_c9797f_idx"),
        ),
        migrations.AddConstraint(
            model_name="operation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["called", "working"])),
                fields=("door",),
                name="one_truck_a_door",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["site", "id"], name="yard_event_site_id_99fd80_idx"),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["site", "at"], name="yard_event_site_id_277522_idx"),
        ),
        migrations.AddIndex(
            model_name="detection",
            index=models.Index(fields=["site", "at"], name="yard_detect_site_id_90aca7_idx"),
        ),
        migrations.AddIndex(
            model_name="detection",
            index=models.Index(fields=["site", "received_at"], name="yard_detect_site_id_f15ccc_idx"),
        ),
        migrations.AddConstraint(
            model_name="detection",
            constraint=models.UniqueConstraint(
                condition=models.Q(("event_id", ""), _negated=True),
                fields=("site", "source", "event_id"),
                name="event_stored_once",
            ),
        ),
    ]
