// Keeps the front page's list of runs up to date.

import { refresh } from "../morph.js";
import { listen } from "./news.js";

const states = new Map();
let active = "";

listen(
  (job) => {
    if (states.get(job.id) !== job.state) refresh();
    states.set(job.id, job.state);
  },
  (jobs) => {
    const now = jobs.map((job) => job.id + job.state).join();
    if (now !== active) refresh();
    active = now;
  },
);
