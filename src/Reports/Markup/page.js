// Keeps a live page current. Only the sections that changed are replaced, so focus, typing and scrolling are kept.
const period = 1500;

function swap(section, fresh) {
  const focusable = (root) => [...root.querySelectorAll("a, button, input, select, [tabindex]")];
  const focused = focusable(section).indexOf(document.activeElement);
  const scrolled = [...section.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
  section.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((box, index) => (box.scrollLeft = scrolled[index] ?? 0));
  focusable(fresh)[focused]?.focus({ preventScroll: true });
}

async function refresh() {
  const main = document.querySelector("main");
  if (!main.hasAttribute("data-live")) return;
  const started = performance.now();
  try {
    if (!document.hidden) {
      const response = await fetch(location.href, { headers: { Accept: "text/html" } });
      if (!response.ok) throw new Error(response.statusText);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      for (const section of main.querySelectorAll("section[id]")) {
        const fresh = page.getElementById(section.id);
        if (fresh && fresh.innerHTML !== section.innerHTML) swap(section, fresh);
      }
      main.toggleAttribute("data-live", page.querySelector("main").hasAttribute("data-live"));
    }
    document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
  // A slow page is asked for less often, so that watching never takes much from training.
  setTimeout(refresh, Math.max(period, 5 * (performance.now() - started)));
}

setTimeout(refresh, period);
