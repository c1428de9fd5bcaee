from django.db import migrations, models

KEEPS = "It was taken up before another company's defaults had to be chosen, so they only warn."


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0001_initial")]

    operations = [
        migrations.AddField(
            "change",
            "bundle",
            models.TextField(blank=True, default="", help_text="Pending changes that share one are decided together."),
        ),
        # Mechanisms that are already in use keep their defaults; those taken up from now on do not.
        migrations.AddField("enabledmechanism", "keeps_defaults", models.BooleanField(default=True, help_text=KEEPS)),
        migrations.AlterField(
            "enabledmechanism", "keeps_defaults", models.BooleanField(default=False, help_text=KEEPS)
        ),
    ]
