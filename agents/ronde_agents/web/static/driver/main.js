// The same page serves a driver, and a dispatcher who only watches.

await import(location.pathname.startsWith("/watch/") ? "./watch.js" : "./drive.js");
