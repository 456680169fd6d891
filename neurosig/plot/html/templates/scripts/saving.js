// Saving figures, and copying the methods.
const saveSvg = (name, text) => download(`${name}.svg`, "image/svg+xml", text);
const savePlot = (view, name) => saveSvg(name, view.export("svg").ctx.get_serialized_svg(true));

for (const figure of all("figure:has(.picture)")) {
  const text = () => new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const save = button("Save SVG", () => saveSvg(figure.id.replace("figure-", ""), text()));
  save.className = "save controls";
  figure.querySelector("figcaption").append(" ", save);
}

byId("copy-methods")?.addEventListener("click", async () => {
  // Selected text can still be copied by hand where the browser withholds the clipboard.
  getSelection().selectAllChildren(byId("methods-text"));
  const copied = await navigator.clipboard?.writeText(byId("methods-text").innerText).then(() => true, () => false);
  byId("copied").textContent = copied ? "Copied." : "Selected: copy it with the keyboard.";
});
