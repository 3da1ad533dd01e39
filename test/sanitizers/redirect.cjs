// Node requires this first, in every process of the tests, so that each loads the sanitized addon.
const { dlopen } = process;
process.dlopen = (module, path, ...flags) => {
  const chosen = path.endsWith('/volcano.node') ? process.env.VOLCANO_SANITIZED_ADDON : path;
  return dlopen(module, chosen, ...flags);
};
