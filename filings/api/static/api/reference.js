const holder = document.getElementById("reference");
SwaggerUIBundle({
  url: holder.dataset.schema,
  domNode: holder,
  // Deep links would put a link inside each route's button, which screen readers cannot reach.
  deepLinking: false,
  defaultModelsExpandDepth: 0,
  // Its default is to send the schema's address to a validator elsewhere.
  validatorUrl: null,
});

// Swagger UI leaves a parameter's menu unnamed, and its scrolling examples out of the keyboard's reach.
new MutationObserver(() => {
  for (const menu of holder.querySelectorAll("[data-param-name] select:not([aria-label])")) {
    menu.setAttribute("aria-label", menu.closest("[data-param-name]").dataset.paramName);
  }
  for (const example of holder.querySelectorAll("pre:not([tabindex])")) example.tabIndex = 0;
}).observe(holder, { childList: true, subtree: true });
