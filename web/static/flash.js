// Flashes all alarms in step: high priority at 2 Hz and medium at 0.67 Hz.
// A CSS animation would have the browser work at every frame, and each tile would keep its own time.

const STEP_MS = 250;
let step = 0;

setInterval(() => {
  step = (step + 1) % 6;
  document.body.classList.toggle("high-dark", step % 2 === 1);
  document.body.classList.toggle("medium-dark", step >= 3);
}, STEP_MS);
