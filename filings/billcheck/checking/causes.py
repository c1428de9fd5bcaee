"""Why a line is reported."""

from enum import StrEnum


class Cause(StrEnum):
    """The likely cause of a mismatch."""

    STALE = "Last month's rate still loaded"
    SIGN = "Flipped sign"
    DECIMAL = "Slipped decimal point"
    EXCLUDED = "Excluded class charged"
    WRONG_CLASS = "The wrong class's rate"
    TIER = "Tier ignored"
    TWICE = "Billed twice"
    NOT_BILLED = "Not billed"
    CANCEL = "Cancel differs from its bill"
    KNOCK_ON = "Percentage of a wrong line"
    ROUNDING = "One cent off"
    UNEXPLAINED = "No likely cause found"


class Obstacle(StrEnum):
    """Why a line cannot be priced."""

    NO_RATE = "No published rate"
    UNKNOWN_LINE = "Not a published line"
    BAD_BILL = "Bill details missing or wrong"
    NO_USAGE = "Usage missing"
    BAD_USAGE = "Usage inconsistent"


ADVICE: dict[Cause | Obstacle, str] = {
    Cause.STALE: "The amount is what the statement before would give. Load the current rate.",
    Cause.SIGN: "A charge was billed as a credit, or a credit as a charge. If these are cancels, mark them so.",
    Cause.DECIMAL: "The rate was loaded 10, 100 or 1,000 times too large or too small.",
    Cause.EXCLUDED: "The statement does not cover this class or this kind of service.",
    Cause.WRONG_CLASS: "The amount is what another class pays. Check how classes map to rate codes.",
    Cause.TIER: "One rate was applied where the usage should have been split at the tier.",
    Cause.TWICE: "The line or its whole bill is repeated, or it bills what the hourly price already contains.",
    Cause.NOT_BILLED: "The bill owes this line, but it is absent or zero.",
    Cause.CANCEL: "A cancel should reverse each line of its bill exactly, even a line that was wrong.",
    Cause.KNOCK_ON: "The line is a percentage of another that is wrong on this bill. Mend that one first.",
    Cause.ROUNDING: "A line should be rounded once, with ties away from zero.",
    Cause.UNEXPLAINED: "The amount fits none of the usual mistakes. Try a quote for one of these bills.",
    Obstacle.NO_RATE: "No rate is on file for these dates. File it, or record it as history, and check again.",
    Obstacle.UNKNOWN_LINE: "The utility has published no rate for a line of this name.",
    Obstacle.BAD_BILL: "A quote would refuse these bills. Mend the extract and upload it again.",
    Obstacle.NO_USAGE: "The quantity or charge that the rate applies to is absent. Add it to the extract.",
    Obstacle.BAD_USAGE: "The kWh of the parts of the day do not fit the whole.",
}
