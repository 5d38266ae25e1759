// Values that are not amounts: yes or no, a date, a time. A date is its count of days, as in the engine.
(function (tariffbook) {
  "use strict";

  const { Ratio } = tariffbook;
  const [DAY_ZERO, DAY] = [Date.UTC(1899, 11, 30), 86400000];
  const WRITTEN = { date: /^\d{4}-\d\d-\d\d$/, time: /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?$/ };

  function write(form, value) {
    if (form === "yes/no") return value.p === value.q ? "yes" : "no";
    const moment = new Date(DAY_ZERO + Number(value.times(new Ratio(86400n)).floor()) * 1000);
    if (!(moment.getUTCFullYear() >= 1 && moment.getUTCFullYear() <= 9999)) return "a day beyond the calendar";
    const length = form === "date" && value.q === 1n ? 10 : moment.getUTCSeconds() ? 19 : 16;
    return moment.toISOString().slice(0, length).replace("T", " ");
  }

  // False in the hour that is skipped when the clocks go forward.
  function isOnTheClock(face, timeZone) {
    const clock = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    const offset = (instant) => {
      const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([-+−])(\d+):(\d+)(?::(\d+))?)?$/.exec(clock.format(instant));
      return (sign === "+" ? 1000 : -1000) * (hours * 3600 + minutes * 60 + Number(seconds));
    };
    return [face - DAY, face + DAY].map(offset).some((tried) => offset(face - tried) === tried);
  }

  // Gives null for anything else.
  function read({ form, timezone }, typed) {
    const text = typed.trim();
    if (form === "yes/no") return /^(yes|no)$/i.test(text) ? new Ratio(BigInt(/^y/i.test(text))) : null;
    const iso = text.replace(" ", "T");
    const face = WRITTEN[form].test(text) ? Date.parse(form === "date" ? iso : `${iso}Z`) : NaN;
    if (Number.isNaN(face) || iso.startsWith("0000") || !new Date(face).toISOString().startsWith(iso)) return null;
    if (form === "time" && timezone && !isOnTheClock(face, timezone)) return null;
    return new Ratio(BigInt(face - DAY_ZERO), BigInt(DAY));
  }

  function wanted({ form, timezone }) {
    if (form === "time") return `a time${timezone ? ` on the clocks of ${timezone}` : ""}`;
    return form === "date" ? "a date" : "yes or no";
  }

  tariffbook.forms = { read, write, wanted };
})((globalThis.tariffbook ??= {}));
