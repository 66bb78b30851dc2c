// Shows each run of a comparison as soon as it has ended.

import { awaitEnd } from "./news.js";

const waiting = JSON.parse(document.getElementById("waiting").textContent);
awaitEnd(waiting.map((job) => job.id), () => location.reload());
