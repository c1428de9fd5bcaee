"""What axe-core finds wrong with the page that a browser shows, and whether it fits a phone."""

from axe_playwright_python.base import AXE_SCRIPT

PHONE = {"width": 390, "height": 844}
# Only rules of serious or critical impact are run. Folded parts are opened, so that they are checked too.
# Frames hold only PDFs.
_INSPECT = """async () => {
  for (const fold of document.querySelectorAll("details:not([hx-get], .dropdown)")) fold.open = true;
  document.querySelector(".menu-toggle")?.click();
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  const grave = ["serious", "critical"];
  const runOnly = axe._audit.rules.filter(rule => rule.enabled && grave.includes(rule.impact)
    && !rule.tags.includes("experimental") && !rule.tags.includes("deprecated")).map(rule => rule.id);
  const { violations } = await axe.run({ runOnly, resultTypes: ["violations"], iframes: false, preload: false });
  const faults = violations.map(
    ({ id, nodes }) => `${id} (${nodes.length}): ${nodes[0].html} ${nodes[0].failureSummary}`);
  const { scrollWidth, clientWidth } = document.documentElement;
  return scrollWidth > clientWidth ? [...faults, `scrolls sideways: ${scrollWidth} px in ${clientWidth}`] : faults;
}"""


def faults_of(page):
    page.evaluate(AXE_SCRIPT)
    return page.evaluate(_INSPECT)
