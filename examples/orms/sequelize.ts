import mysql from 'mysql-native-ts/mysql2';
import { Sequelize } from 'sequelize';

export const db = new Sequelize(process.env['DATABASE_URL'] ?? '', { dialectModule: mysql, logging: false });
