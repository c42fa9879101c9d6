// An object whose fields can be watched. A watcher runs once for all that changed together.
export function observed(fields) {
  const watchers = [];
  const watch = (names, react) => {
    watchers.push({ names, react });
    react();
  };
  const change = (values) => {
    const changed = Object.keys(values).filter((name) => !same(fields[name], values[name]));
    Object.assign(fields, values);
    for (const { names, react } of watchers) if (names.some((name) => changed.includes(name))) react();
  };
  return [fields, change, watch];
}

const same = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
