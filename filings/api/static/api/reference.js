const holder = document.getElementById("reference");
SwaggerUIBundle({
  url: holder.dataset.schema,
  domNode: holder,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  // Its default is to send the schema's address to a validator elsewhere.
  validatorUrl: null,
});
