type: hubmark.HubmarkComponent

attributes:
  # Without `home`, the workspace is HUBMARK_HOME, or else ./hubmark-data.
  upstream:
    ems: [download]
  owners: ["team:pricing"]
