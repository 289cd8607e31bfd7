"""Results for people and for scripts: tables, figures, the HTML report and the dashboard."""
